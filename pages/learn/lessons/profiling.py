"""Lessons on one place."""

from components.blocks import Equation

from ... import place
from ..lesson import Lesson, Step

PLACE = Lesson(
    place.PAGE,
    question="Has my county done well?",
    summary="choosing a fair yardstick for one place.",
    idea=[
        "Done well compared with what? A growth rate means little alone. Neighbours share a county’s weather and "
        "markets. Its state shares its laws. Similar counties, wherever they lie, started with the same income and "
        "size.",
        "Mind what “the state” means. Its median county is usually small and rural. The state as a whole, its income "
        "over its people, leans to the cities. A county can stand far above the first and still below the second.",
        "A regression gives one more yardstick: the growth that you would have predicted from the starting point. "
        "The gap between what happened and that prediction is the part that needs a local story.",
        "Counties scatter widely around any prediction. Only one that falls outside the predicted range is a "
        "surprise, and about one in ten will do so.",
    ],
    equation=Equation(
        r"\text{gap}_i = g_i - (a + b \log y_{i,0} + c \log n_{i,0})",
        "The gap is county i’s growth g, less what its starting income y and population n predict. The numbers a, b "
        "and c come from a regression on all the counties.",
    ),
    caution="The gap holds everything that the model leaves out, luck included. It is not a score for local "
    "government.",
    example={
        "version": 1,
        "data": {"source": "county_income"},
        "model": {"kind": "place", "variable": "income_per_capita", "region": "48329"},
    },
    about_example="Income per person in Midland County, in the Texas oil fields, from 1980 to 1996.",
    steps=[
        Step("Note its *Growth a year* and its rank, then compare it with its neighbours and with similar counties."),
        Step("Drag the start of *Years* to 1987, just after oil prices collapsed.", {"data.years": [1987, 1996]}),
    ],
    task="Write one true headline for the county’s critics, and one for its boosters. Which would you print?",
    answer=[
        "Critics: “No growth in sixteen years; 2,035th of 2,197 counties.” Boosters: “Growing 1.9% a year since 1987, "
        "in the top quarter.” The second starts from the bottom of a slump.",
        "A fair account gives both, and adds that in each period Midland beat its median neighbour and stayed within "
        "its predicted range. Choose the years and the yardstick before you look at the answer.",
    ],
)

FORECAST = Lesson(
    place.PAGE,
    topic="Forecast",
    question="Where is my county heading?",
    summary="reading a forecast by its band and its record.",
    idea=[
        "A county’s future has two parts: what happens to every county, and how it moves against the rest. The first "
        "is carried on from the past, unless you set it. The second is learned from all counties at once: how much "
        "of a recent spurt has tended to last, and how much has been given back.",
        "A forecast is only as good as its record. So the same method is run from each past year, seeing nothing "
        "that came later. Its misses set the width of the band, and show whether it beats simply carrying the "
        "trend on.",
    ],
    equation=Equation(
        r"\log \hat y_{i,t+h} = \log y_{i,t} + h\,d + x_{i,t}'\,b_h",
        "The forecast h years ahead is today’s level, plus h years of the drift d that all counties share, plus what "
        "the county’s recent changes and level, x, have foretold in the past.",
    ),
    caution="The band knows only the kinds of surprise that the past held. A new plant, a closure or a flood is not "
    "in it.",
    example={
        "version": 1,
        "data": {"source": "county_income"},
        "model": {"kind": "forecast", "variable": "income_per_capita", "region": "48329"},
    },
    about_example="Income per person in Midland County, in the Texas oil fields, from 1980 to 1996.",
    steps=[
        Step("Note where the line ends in 1996, and look at *Its past forecasts, and what happened*."),
        Step("Drag the end of *Years* to 1991, so that 1996 is five years ahead.", {"data.years": [1980, 1991]}),
    ],
    task="Was the forecast for 1996 a good one?",
    answer=[
        "Seen from 1991, the forecast is $16,800. Income turned out at $17,839, about 6% higher and well inside the "
        "band.",
        "One outcome proves little, and a wide band is easy to hit. The better evidence is the record over all "
        "counties, where the errors were about a quarter smaller than the trend’s.",
    ],
)

LESSONS = [PLACE, FORECAST]
