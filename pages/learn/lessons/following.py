"""Lessons on following growth to its source: shocks, sectors and one place."""

from components.blocks import Equation

from ... import place, sectors, shocks
from ..lesson import Lesson, Step

SHOCKS = Lesson(
    shocks.PAGE,
    question="How far does a local shock travel?",
    summary="ripples through time, and their look-alikes.",
    idea=[
        "Suppose a county has one surprisingly good year. Next year it keeps part of the gain, and its neighbours "
        "pick up a little. The year after, their neighbours do. The shock spreads like a ripple, one ring a year.",
        "Two numbers govern it: g, the share that a county keeps, and ρ (rho), the share that it takes from its "
        "neighbours. Roughly, if they add up to less than one the ripple fades, and if to more it grows.",
        "The model is Bayesian. It draws thousands of values of g and ρ that fit the data, and follows the shock "
        "under each. The shaded bands hold 90% of those paths.",
    ],
    equation=Equation(
        r"Z_t = g\,Z_{t-1} + \rho\,W Z_{t-1} + \varepsilon_t",
        "This year’s log income Z is g times the county’s own last year, plus ρ (rho) times its neighbours’ average "
        "last year, plus a surprise, ε (epsilon).",
    ),
    caution="When a boom lifts every county at once, your neighbours’ past helps predict your future though nothing "
    "passed between you. A tide can look like a ripple.",
    example={
        "version": 1,
        "data": {"source": "county_income", "states": ["Oklahoma"]},
        "model": {"kind": "spacetime_var", "y": "log(income_per_capita)", "shock": {"region": "40109"}},
    },
    about_example="Oklahoma’s counties through the oil bust and after, with a shock to Oklahoma County.",
    steps=[
        Step("Press play above the map, and read how far the most affected neighbour moves."),
        Step(
            "Switch on *Year effects*, which removes what all counties share each year.", {"model.year_effects": True}
        ),
        Step("Press “Run”, and read the neighbour’s response again."),
    ],
    task="Was it a ripple or a tide?",
    answer=[
        "Mostly a tide, on this evidence. At first ρ is 0.37, and the most affected neighbour gains about 0.7% at its "
        "peak. With year effects it gains less than 0.1%, and the interval for ρ includes zero.",
        "Oklahoma’s counties rose and fell together, and the first model had no way to say so but through ρ. Year "
        "effects also remove any true spillover that reaches the whole state, so report both versions.",
    ],
    sandboxes=["shock"],
)

SECTORS = Lesson(
    sectors.PAGE,
    question="Better pay, or different jobs?",
    summary="splitting growth into pay and the mix of industries.",
    idea=[
        "Average earnings can rise in just two ways. The same kinds of job can pay more. Or workers can move out of "
        "industries that pay little and into ones that pay well, with no industry giving anyone a rise.",
        "Shift-share separates the two. It holds the mix of jobs still and lets pay change, then holds pay still and "
        "lets the mix change. The parts add up exactly to the total, industry by industry.",
        "The page’s other question takes the last lesson’s model to industries: a shock to factories may reach the "
        "shops at home, and the factories next door.",
    ],
    equation=Equation(
        r"\Delta e = \underbrace{\sum_j \bar{s}_j \,\Delta e_j}_{\text{pay}} + "
        r"\underbrace{\sum_j \bar{e}_j \,\Delta s_j}_{\text{mix}}",
        "The change in earnings per job is each industry’s change in pay e, weighted by its share of jobs s, plus "
        "its change in share, weighted by its pay. Bars are averages of the first and last year.",
    ),
    caution="This is accounting. It says where growth shows up, and not what caused it.",
    example="Simulated: what drove earnings",
    about_example="Eight industries on Missouri’s map, from 1969 to 2000. The figures are simulated.",
    steps=[
        Step("Read how much of the state’s growth came from pay, and how much from the mix."),
        Step("In *Find a county*, choose *Boone County, MO*.", {"model.region": "29019"}),
    ],
    task="In this simulation earnings per job fell in Boone County. Did its workers move into worse-paid industries?",
    answer=[
        "No, into better-paid ones: the mix added 8.5 points. But pay within industries took away 17.1, which leaves "
        "a fall of 8.6%.",
        "The state as a whole gained 17.8%, and only 0.5 points of that came from the mix. A total can hide two "
        "forces that pull against each other, and a state can hide its counties.",
    ],
)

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

LESSONS = [SHOCKS, SECTORS, PLACE]
