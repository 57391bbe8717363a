"""Lessons on following growth to its source: shocks and sectors."""

from components.blocks import Equation

from ... import sectors, shocks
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

LESSONS = [SHOCKS, SECTORS]
