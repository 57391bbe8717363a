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

LESSONS = [PLACE]
