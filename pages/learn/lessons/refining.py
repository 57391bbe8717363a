"""Further lessons on the regression and panel pages: effects, local slopes and spatial panels."""

from copy import deepcopy

from components.blocks import Equation

from ... import panel, regression
from ..lesson import Lesson, Step

_SIZE = {
    "version": 1,
    "data": {"source": "county_population"},
    "model": {
        "kind": "regression",
        "y": "population",
        "year": 2010,
        "to": 2019,
        "x": ["log(population)"],
        "covariance": "conley",
    },
}

EFFECTS = Lesson(
    regression.PAGE,
    topic="Effects",
    question="Compared with what?",
    summary="comparing like with like, and setting models side by side.",
    idea=[
        "Large counties grew faster than small ones. But they lie in other states, with other climates and taxes. "
        "Giving each state an effect of its own compares a county only with others in the same state.",
        "The groups can be as fine as you like: metro areas, commuting zones. Their effects are absorbed, which means "
        "taking each group’s average out of every variable, so hundreds of them cost nothing.",
        "No one set of groups is the right one. Each asks its own question, so pin the models and read them together.",
    ],
    equation=Equation(
        r"y_i - \bar y_g = \beta\,(x_i - \bar x_g) + \varepsilon_i",
        "A county’s growth y, less the average in its group g, depends on its x less that group’s average.",
    ),
    caution="Effects remove what a group shares, and nothing that differs inside it. A county alone in its group "
    "tells you nothing.",
    example=_SIZE | {"view": {"pinned": [deepcopy(_SIZE)]}},
    about_example="Population growth in the 2010s on size in 2010, with no effects. This model is already pinned.",
    steps=[
        Step("Under Advanced, set *Absorb effects of* to State.", {"model.absorb": ["state"]}),
        Step("Read *The models side by side*, and pin this one too."),
        Step("Change *Absorb effects of* to the metro area, and compare again.", {"model.absorb": ["metro"]}),
    ],
    task="Is the advantage of size only a matter of where large counties lie?",
    answer=[
        "No. The slope is 0.24 with no effects and 0.32 within states, so the states were hiding some of it.",
        "Within metro areas it is 0.19. But look at the observations: only 1,180 counties are in a metro area, so "
        "the sample changed along with the comparison.",
    ],
)

LOCAL = Lesson(
    regression.PAGE,
    topic="Local regression",
    question="Does one slope fit the whole map?",
    summary="local regressions, and why to test before you look.",
    idea=[
        "A regression gives one slope for all. Geographically weighted regression (GWR) fits another around each "
        "county, in which near counties count most, and maps the slopes.",
        "Those maps always show a pattern. Adjacent fits share most of their data, so even noise comes out in smooth "
        "hills and valleys, and luck that neighbours share makes them higher.",
        "So ask first whether the hills are higher than one slope with shared luck would give.",
    ],
    equation=Equation(
        r"y_i = \beta_0(s_i) + \sum_k \beta_k(s_i)\,x_{ik} + \varepsilon_i",
        "Each coefficient β (beta) depends on the county’s location s.",
    ),
    caution="A slope that varies may only be a curve: if poor counties lie together, a bend in the relation with "
    "income looks like a place where it differs.",
    example="Does catching up vary by place?",
    about_example="Income growth in the 1980s in four states of the plains, on four features of each county.",
    steps=[
        Step("Open *The other coefficients*, and find a story in the map for unemployment."),
        Step("Now read *Is it more than chance?*"),
    ],
    task="Which of the four maps deserve a story?",
    answer=[
        "One. The slope on starting income varies by more than chance (p = 0.005): poor counties caught up much "
        "faster in some parts than in others.",
        "The other maps look just as orderly, but the test cannot tell them from one slope everywhere. For "
        "unemployment, p = 0.89.",
    ],
)

SPATIAL_PANEL = Lesson(
    panel.PAGE,
    topic="Spatial panels",
    question="A spillover, or a shared year?",
    summary="two ways to find a spillover that is not there.",
    idea=[
        "A spatial panel follows counties through time, and lets each one’s outcome move with its neighbours’ by a "
        "share ρ (rho). County effects remove what never changes, and year effects what all share in a year.",
        "A change in one county then reaches the others and echoes back, so read the impacts and not the coefficients: "
        "direct at home, and indirect through the neighbours.",
        "The lag model has one road to the neighbours, so any ρ must give an indirect impact. The Durbin model adds "
        "the neighbours’ regressors, and can find that neighbours move together with nothing passed on.",
    ],
    equation=Equation(
        r"y_t = \rho W y_t + X_t\beta + W X_t\theta + \mu + \tau_t + \varepsilon_t",
        "The outcome y in year t depends on the neighbours’ outcomes, on the regressors at home and next door, on a "
        "county effect μ (mu) and on a year effect τ (tau). The lag model sets θ (theta) to zero.",
    ),
    caution="Effects do not make a cause. Income and population may both answer to something that the model lacks.",
    example="Do people follow income?",
    about_example="Population growth in Indiana and Michigan on last year’s income growth, by the Durbin model.",
    steps=[
        Step("Note the indirect impact in *Impacts at home and on the neighbours*, and ρ in *The estimates in full*."),
        Step("Set *Spatial model* to *Spatial lag*, and read the indirect impact again.", {"model.spatial": "lag"}),
        Step("Set *Effects* to *County only*, and read ρ again.", {"model.effects": "region"}),
    ],
    task="Does a county gain people when its neighbours’ incomes rise?",
    answer=[
        "The data cannot say. Durbin’s indirect impact is 0.022, with an interval from −0.024 to 0.064. The lag "
        "model’s is smaller, 0.012, yet clearly above zero: its certainty comes from its assumption.",
        "Without year effects ρ goes from 0.22 to 0.42, since a year that is good everywhere is taken for one county "
        "lifting the next.",
    ],
)
