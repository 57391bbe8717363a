"""Lessons on following growth to its source: shocks and sectors."""

from components.blocks import Equation

from ... import sectors, shocks
from ..lesson import Lesson, Step

SHOCKS = Lesson(
    shocks.PAGE,
    question="How far does a local shock travel?",
    summary="ripples through time, and how large they are.",
    idea=[
        "Suppose a county has one surprisingly bad year. Next year it keeps part of the loss, and its neighbours "
        "pick up a little. The year after, their neighbours do. The shock spreads like a ripple, one ring a year.",
        "Two numbers govern it: g, the share that a county keeps, and ρ (rho), the share that it takes from its "
        "neighbours. A third, λ (lambda), says how far neighbours share their surprises within the same year.",
        "That sharing may be a quick spillover, or only the same drought. Yearly data cannot tell, so the page gives "
        "two readings: a lower one that counts none of it, and an upper one that counts all of it.",
    ],
    equation=Equation(
        r"\begin{aligned} Z_t &= g\,Z_{t-1} + \rho\,W Z_{t-1} + \mu + \tau_t + u_t \\ "
        r"u_t &= \lambda W u_t + \varepsilon_t \end{aligned}",
        "This year is g times the county’s own last year, plus ρ (rho) times its neighbours’ average last year, plus "
        "the county’s own level μ (mu), the year’s effect τ (tau) and a surprise u, which neighbours share by λ.",
    ),
    caution="The model shows how past surprises have travelled. A new factory or a new law need not travel alike.",
    example="Pennsylvania: population, 1980–1996",
    about_example="Population growth in Pennsylvania, with a loss of 3% in Lancaster County.",
    steps=[
        Step("Press play above the map, and read the two readings for the neighbours."),
        Step("Change *Variable* to the log of income per person.", {"model.y": "log(income_per_capita)"}),
    ],
    task="Which ripples outwards from year to year: people, or income?",
    answer=[
        "People. For population growth ρ is 0.29, well clear of zero, and even on the lower reading the neighbours "
        "lose about 1% of their people within ten years.",
        "For income ρ is −0.06, which chance can match. Neighbours do share their good and bad years (λ is 0.47), but "
        "whether one passes them to another, this data cannot say.",
    ],
    sandboxes=["shock"],
)

SHUFFLES = Lesson(
    shocks.PAGE,
    topic="Shuffled maps",
    question="Is the spillover really about geography?",
    summary="a placebo that any spatial model should pass.",
    idea=[
        "Write each county’s history on a card, shuffle the pack, and deal it back onto the map. Every county now has "
        "strangers for neighbours. A model that still finds spillovers is measuring something else.",
        "The thesis behind this page has no intercept. Log incomes are all near ten, so g and ρ (rho) must add up to "
        "about one, and ρ merely fills in what g leaves. Any counties will do for that, near or far.",
        "The robust model gives each county a level and each year an effect of its own. Then ρ has only one thing left "
        "to explain: whether a county follows its own neighbours more than it follows the rest.",
    ],
    equation=Equation(
        r"10 \approx g \cdot 10 + \rho \cdot 10 \quad\Longrightarrow\quad \rho \approx 1 - g",
        "With no intercept and every value near ten, ρ (rho) is about one less g, whoever the neighbours are.",
    ),
    caution="Passing the test shows that the map matters. It does not show that one county causes another’s fortunes.",
    example={
        "version": 1,
        "data": {"source": "county_income", "states": ["Oklahoma"]},
        "model": {"kind": "spacetime_var", "y": "log(income_per_capita)", "shuffles": 19, "shock": {"region": "40109"}},
    },
    about_example="The thesis’s model on Oklahoma’s incomes, through the oil bust and after.",
    steps=[
        Step("Compare the true map’s ρ with the grey dots, which are those of shuffled maps."),
        Step("Set *Model* to *Robust*.", {"model.robust": True}),
        Step("Open *Does it survive a shuffled map?* and compare again."),
    ],
    task="Does Oklahoma’s income spread from county to county?",
    answer=[
        "Not with a lag. The thesis’s model puts ρ at 0.37, but shuffled maps give 0.31, so most of it is not "
        "geography. The robust model puts it at 0.02, which shuffled maps often match.",
        "What does stand out is the same-year link: λ is 0.40 on the true map and about zero on shuffled ones. "
        "Neighbours share their surprises at once, and nothing clear follows later.",
    ],
    sandboxes=["shuffle"],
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
        "The page’s other question takes the model of shocks to industries: a shock to factories may reach the "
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

LESSONS = [SHOCKS, SHUFFLES, SECTORS]
