"""Lessons on explaining growth: regression, thresholds, panels and systems."""

from components.blocks import Equation

from ... import panel, regression, systems, thresholds
from ..lesson import Lesson, Step
from .refining import EFFECTS, LOCAL, SPATIAL_PANEL

REGRESSION = Lesson(
    regression.PAGE,
    question="Why does a regression need a map?",
    summary="what changes when neighbours share their luck.",
    idea=[
        "Ordinary least squares (OLS) treats each county as a fresh piece of evidence. But a drought or a plant "
        "closure does not stop at the county line. Ten neighbours hit by one event are fewer than ten independent "
        "witnesses, and OLS, counting ten, is too sure of itself.",
        "The spatial error model lets each county’s error carry a share, λ (lambda), of its neighbours’ errors. It "
        "then learns mostly from how a county differs from those around it.",
        "If shared luck is the only trouble, both methods aim at the same coefficients and only the intervals should "
        "change much. A coefficient that moves a long way is telling you something else.",
    ],
    equation=Equation(
        r"y = X\beta + u, \qquad u = \lambda W u + \varepsilon",
        "Growth y depends on the regressors X and an error u. The error is λ (lambda) times the neighbours’ average "
        "error, Wu, plus the county’s own luck, ε (epsilon).",
    ),
    caution="Neither model turns an association into a cause. A regressor that itself responds to growth needs an "
    "instrument, which the lesson on panels explains.",
    example={
        "version": 1,
        "data": {"source": "county_decades"},
        "model": {
            "kind": "regression",
            "y": "median_family_income",
            "year": 1980,
            "to": 1990,
            "x": ["log(median_family_income)", "log(density)", "unemployment", "median_age"],
        },
    },
    about_example="An OLS regression of income growth in the 1980s on four features of each county in 1980.",
    steps=[
        Step("Open *Do neighbours matter?* and look at the map of *Residuals*. Does it look like noise?"),
        Step("Under *The estimates in full*, note the coefficient of population density."),
        Step("Set *Spatial model* to *Spatial error*, and find it again.", {"model.spatial": "error"}),
    ],
    task="Did denser counties grow faster?",
    answer=[
        "OLS is sure that they did, with a coefficient of 0.25. But its residuals come in great patches: their "
        "Moran’s I is 0.52. In the error model λ is 0.77, and the coefficient falls to 0.04, with an interval that "
        "just includes zero.",
        "So dense regions grew faster, but a county denser than its neighbours hardly did. Shared luck alone would "
        "not move a coefficient so far. Density was standing in for something regional that the model leaves out.",
    ],
    sandboxes=["errors", "first-stage"],
)

THRESHOLDS = Lesson(
    thresholds.PAGE,
    question="Is there a size at which growth takes off?",
    summary="searching for a break without fooling yourself.",
    idea=[
        "Perhaps a place needs a critical mass: enough people for a hospital, an airport, a choice of employers. Then "
        "small and large counties would follow different rules, with a threshold between them.",
        "Nobody knows where it lies, so we try every size. At each we fit one regression below and another above, "
        "and we keep the split that fits best.",
        "The catch is that some split always fits best, even in pure noise. An honest test repeats the whole search "
        "on data simulated with no threshold, and asks how often that does as well.",
    ],
    equation=Equation(
        r"y_i = \begin{cases} x_i'\beta_1 + \varepsilon_i & \text{if } q_i \le u \\ "
        r"x_i'\beta_2 + \varepsilon_i & \text{if } q_i > u \end{cases}",
        "Counties whose size q is at most the threshold u have one set of coefficients, and larger ones another. The "
        "threshold is estimated along with them.",
    ),
    caution="The test only rejects a single straight line. A smooth curve fails it as surely as a true step does.",
    example="County size and growth",
    about_example="Population growth in the 1980s, split by population in 1980.",
    steps=[
        Step("Note the *Threshold*, its *95% interval* and the *p-value*."),
        Step("Set *What changes* to *A bend with no jump (kink)*, and note them again.", {"model.switch": "kink"}),
    ],
    task="Would you tie a grant to the first threshold?",
    answer=[
        "Better not. With a jump the threshold is about 40,000 people, and its interval is a tight 33,000 to 44,000. "
        "With a bend it is about 87,000, far outside that interval. Both have p = 0.001.",
        "The evidence is strong that one straight line will not do, and weak on what should replace it. An interval "
        "measures doubt within a model, and none of your doubt about the model.",
    ],
    sandboxes=["threshold"],
)

PANEL = Lesson(
    panel.PAGE,
    question="Do arrests deter crime?",
    summary="instruments, and comparing a place with itself.",
    idea=[
        "Two things spoil a plain comparison of counties. They differ in lasting ways that nobody measures. And cause "
        "runs both ways: police may cut crime, but crime also brings police.",
        "A panel deals with the first. The within estimator compares each county only with itself in other years, so "
        "whatever never changes drops out. Random-effects estimators, such as EC2SLS, also compare counties with each "
        "other. That buys precision, if the lasting differences are unrelated to the instruments and other regressors.",
        "An instrument deals with the second. It is something that moves policing and touches crime in no other way, "
        "as the tax base might. Two-stage least squares uses only the part of policing that the instrument predicts.",
    ],
    equation=Equation(
        r"\begin{aligned} y_{it} &= \beta x_{it} + \mu_i + \nu_{it} \\ x_{it} &= \pi z_{it} + \eta_{it} \end{aligned}",
        "Crime y in county i and year t depends on policing x, a lasting county effect μ (mu) and passing noise ν "
        "(nu). The instrument z moves x, and must be unrelated to that noise.",
    ),
    caution="A weak instrument, one that barely moves x, can be worse than none. Look for a first-stage F well "
    "above 10.",
    example="Crime in North Carolina",
    about_example="Crime in 90 counties over 7 years. Taxes and the offence mix instrument policing and arrests.",
    steps=[
        Step("Read the effect of arrests, and its interval, in the first sentence."),
        Step("Set *Estimator* to *Within (fixed effects)*, and read them again.", {"model.estimator": "within"}),
        Step("Open *Tests and variances*, for *Strength of the instruments* and *Overidentification*."),
    ],
    task="One estimator finds deterrence and the other does not. Do they disagree?",
    answer=[
        "Hardly. With 1% more arrests per crime, EC2SLS finds 0.41% less crime and within finds 0.58% less. But "
        "within’s interval is about 8 times as wide, and includes zero. It has found too little to say, which is not "
        "the same as finding no effect.",
        "EC2SLS owes its precision to stronger assumptions. The instruments are weak, and the overidentification test "
        "rejects them (p = 0.002), so its narrow interval deserves caution.",
    ],
    sandboxes=["instruments"],
)

SYSTEMS = Lesson(
    systems.PAGE,
    question="Do people follow jobs, or bring them?",
    summary="outcomes that feed each other, and the neighbours.",
    idea=[
        "People move to where jobs are growing, and their arrival brings more jobs in turn. When two outcomes cause "
        "each other, a single regression cannot say which way the arrow points. So we write an equation for each.",
        "To tell them apart, each equation must leave out something that the other has. What moves only jobs lets "
        "us watch people respond, and what moves only people lets us watch jobs respond.",
        "Add the neighbours’ outcomes, and a change echoes: from one outcome to the other, out to the next county and "
        "back. A coefficient is only the first round. The impacts add up all the rounds.",
    ],
    equation=Equation(
        r"\begin{aligned} p &= \gamma_1 m + \lambda_1 W p + X_1\beta_1 + u_1 \\ "
        r"m &= \gamma_2 p + \lambda_2 W m + X_2\beta_2 + u_2 \end{aligned}",
        "Population growth p and job growth m each depend on the other, by γ (gamma), on the neighbours’ average, "
        "by λ (lambda), and on causes X of their own.",
    ),
    caution="What each equation leaves out is your assumption, and the answer rests on it. Passing the tests does "
    "not prove it right.",
    example="Jobs and people in the shale boom",
    about_example="Four years in 402 shale counties. Geology moves jobs, and births less deaths move population.",
    steps=[
        Step("Read how much population growth goes with an extra point of job growth, and the reverse."),
        Step("Open *The scenario in numbers*, and note the effect on the selected counties’ neighbours."),
        Step("Empty *Neighbours’ outcomes (1)*, and read them all again.", {"model.equations.0.spatial_lags": []}),
    ],
    task="What would you get wrong by treating each county as an island?",
    answer=[
        "Two things. The neighbours’ gain of 0.05 points of job growth a year becomes exactly zero. That is no "
        "finding: you removed the only road by which it could travel.",
        "And jobs suddenly seem to follow people: that pull jumps from about nothing to 1.11. Growth that a county "
        "shares with its neighbours has nowhere else to go in the model, so it is credited to the county’s own "
        "population. The overidentification test notices, and rejects the jobs equation.",
    ],
    sandboxes=["instruments"],
)

LESSONS = [REGRESSION, EFFECTS, LOCAL, THRESHOLDS, PANEL, SPATIAL_PANEL, SYSTEMS]
