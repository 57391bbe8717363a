"""Lessons on seeing a pattern: the atlas, clusters and convergence."""

from typing import Any

from components.blocks import Equation
from components.links import Document

from ... import atlas, convergence, patterns
from ..lesson import Lesson, Step


def _yearly(kind: str, **fields: Any) -> Document:
    model = {"kind": kind, "variable": "income_per_capita", **fields}
    return {"version": 1, "data": {"source": "county_income"}, "model": model}


ATLAS = Lesson(
    atlas.PAGE,
    question="What does a map of growth hide?",
    summary="levels, growth rates and the choice of years.",
    idea=[
        "A map of levels shows who is rich. A map of growth shows who is getting richer. They are often very "
        "different maps, so settle first which question you are asking.",
        "Growth compounds: each year’s gain builds on the last. So we ask what steady yearly rate would have carried "
        "a county from its first value to its last. Small rates matter. At 2% a year income doubles in 35 years, and "
        "at 1% it takes 70.",
        "Only the two end years enter that rate. Whatever happened between them, boom or bust, is smoothed away.",
    ],
    equation=Equation(
        r"g = \frac{100}{T} \log\frac{y_{\text{last}}}{y_{\text{first}}}",
        "Growth g, in percent a year, is the log of the last value over the first, spread over the T years between "
        "them. It means this on every page.",
    ),
    caution="Compare money only after removing inflation. And the eye weighs a county by its area, so a few vast, "
    "thinly settled ones can colour your impression of a whole country.",
    example={
        "version": 1,
        "data": {"source": "county_decades"},
        "model": {"kind": "describe", "variable": "median_family_income", "measure": "growth"},
    },
    about_example="The growth of family income in US counties from 1960 to 1990, after inflation.",
    steps=[
        Step("Read the median county’s growth in the first sentence."),
        Step("Above the map, drag *Up to* back to 1970, and read it again.", {"model.year": 1970}),
        Step("Return *Up to* to 1990, and set *Since* to *1980*.", {"model.year": 1990, "model.from": 1980}),
    ],
    task="Is the thirty-year rate a fair picture of either decade?",
    answer=[
        "No. Over thirty years the median county grew by 1.6% a year. In the 1960s it grew by 3.5% a year, and in the "
        "1980s it shrank by 0.1% a year.",
        "The long average blends a boom with a standstill. Before you quote a growth rate, move its end years and see "
        "whether the story survives.",
    ],
)

PATTERNS = Lesson(
    patterns.PAGE,
    question="Is that cluster real, or is it chance?",
    summary="Moran’s I, and the test of shuffling the map.",
    idea=[
        "People see patches in any map, even a random one. To do better, give each county two numbers: its own value "
        "and the average of its neighbours’. Plot one against the other. If like sits beside like, the cloud slopes "
        "upwards, and that slope is Moran’s I.",
        "How steep is steep enough? Shuffle the values over the map, as you would a pack of cards, and measure the "
        "slope again. Do it 999 times. If hardly any shuffle matches the real map, the pattern is not chance.",
        "The same trick, one county at a time, shows where the clusters are. But that is thousands of tests, and one "
        "in twenty would pass at the 5% level by luck alone.",
    ],
    equation=Equation(
        r"I = \frac{\sum_i z_i \, (Wz)_i}{\sum_i z_i^2}",
        "Here z is a county’s distance from the mean, and Wz is the average z of its neighbours. I is near zero on a "
        "random map, and positive when neighbours are alike.",
    ),
    caution="A cluster does not show that neighbours affect each other. They may only share a climate, an industry "
    "or a state government.",
    example="Income growth in the 1980s",
    about_example="The growth of family income in 3,085 counties during the 1980s.",
    steps=[
        Step("Read Moran’s I, and find it against the shuffled maps under *Could it be chance?*"),
        Step("Add up the counties that the local test marks. How many would luck mark?"),
        Step("Switch on *Limit false discoveries*, and add them up again.", {"model.false_discovery": True}),
    ],
    task="Is growth clustered? And how many of the marked counties would you stand behind?",
    answer=[
        "Clearly clustered: Moran’s I is 0.58, and none of the shuffled maps comes near it.",
        "The local test marks about 860 counties, but it would mark about 150 on a map with no pattern at all. The "
        "correction keeps about 400, of which no more than one in twenty is expected to be a false alarm. You can be "
        "sure of the broad pattern and still unsure of any one county.",
    ],
    sandboxes=["autocorrelation"],
)

CONVERGENCE = Lesson(
    convergence.PAGE,
    question="Do poor places catch up?",
    summary="two meanings of catching up, and a half-life.",
    idea=[
        "Where capital is scarce, a little more of it should go a long way, and ideas are cheaper to copy than to "
        "invent. So poor places ought to grow faster than rich ones.",
        "To check, plot each county’s growth against its starting income. A downward slope is called β (beta) "
        "convergence. The slope converts into a half-life: the years that a typical gap takes to halve.",
        "A second question is whether the whole field is bunching up, which is σ (sigma) convergence. It does not "
        "follow from the first. Old gaps can close while new shocks open others just as fast.",
    ],
    equation=Equation(
        r"\frac{1}{T}\log\frac{y_{i,T}}{y_{i,0}} = \alpha + \beta \log y_{i,0} + \varepsilon_i",
        "County i’s average growth over T years depends on its starting income. If β (beta) is negative, poorer "
        "counties grew faster.",
    ),
    caution="A county measured in an unlucky year looks poor, and then seems to grow fast as it returns to normal. "
    "Noise alone gives a negative β, so always look at the spread too.",
    example="Family income in the counties",
    about_example="Median family income in US counties, from 1960 to 1990.",
    steps=[
        Step("Note the *Half-life* and the *Spread, σ (sigma)*."),
        Step("Set *From* to *1980*, and read both again.", {"model.from": 1980}),
    ],
    task="A memo says that gaps between counties close by themselves, so no policy is needed. What do you reply?",
    answer=[
        "Over the whole period the memo looks right: gaps had a half-life of 30 years, and the spread fell from 0.34 "
        "to 0.24.",
        "But in the 1980s β cannot be told from zero, and the spread rose from 0.21 to 0.24. The catching up was over "
        "by 1980. Convergence is something that happened in a period, and not a law to rely on.",
    ],
)

HOT_SPOTS = Lesson(
    patterns.PAGE,
    topic="Hot spots",
    question="Where are the hot spots?",
    summary="Getis and Ord’s test of a county together with its neighbours.",
    idea=[
        "A programme with a fixed budget cannot chase single counties. It wants whole areas where need is high. So add "
        "up each county and its neighbours, and ask whether that sum is larger than chance would make it.",
        "Local Moran asks something a little different: whether a county resembles its neighbours. It therefore also "
        "finds the odd one out, such as a rich city in a poor area. A hot-spot map has no such class.",
    ],
    equation=Equation(
        r"G_i^* = \frac{\sum_{j \text{ near } i} x_j}{\sum_j x_j}",
        "The share of the total that lies in county i and its neighbours. Its z-score says how unusual that is.",
    ),
    caution="A hot spot of counts is usually just a city. Map a rate, and limit false discoveries.",
    example="Family income in the counties",
    about_example="The 3,085 counties in 1990.",
    steps=[
        Step("Set *Variable* to *Families in poverty*.", {"model.variable": "poverty"}),
        Step("Set *Map of* to *Hot spots*.", {"view.local": "hot_spots"}),
    ],
    task="Where would you place an anti-poverty programme?",
    answer=[
        "The test marks 220 counties as hot spots. Most are in Mississippi, Kentucky, Louisiana and Texas: the Delta, "
        "Appalachia and the border. A poor county among rich ones is not marked, so a programme by area would miss it.",
    ],
)

INEQUALITY = Lesson(
    convergence.PAGE,
    topic="Inequality",
    question="Are places becoming more unequal?",
    summary="the Gini, and why it matters who counts.",
    idea=[
        "Line the counties up from poorest to richest, and add up their incomes as you go. If all were alike, the "
        "poorest half would hold half. The Gini measures how far the real curve sags below that line.",
        "But half of what? Counting each county once gives a ranching county of 500 people as much say as Los Angeles. "
        "Weighting by population asks instead about the place where the typical person lives.",
    ],
    equation=Equation(
        r"G = \frac{\sum_i \sum_j w_i w_j \, |y_i - y_j|}{2 \bar y}",
        "Half the average gap between two counties, as a share of mean income. The weights w add up to one.",
    ),
    caution="Everyone in a county is given its average income, so this is far below the Gini among households.",
    example=_yearly("inequality", groups="state"),
    about_example="Income per person in 2,197 counties, from 1980 to 1996.",
    steps=[
        Step("Read the *Gini* with each county counting once."),
        Step("Set *Weight* to *Population*, and read it again.", {"model.weight": "population"}),
    ],
    task="One report says that regional inequality was flat, and another that it jumped. Which is wrong?",
    answer=[
        "Neither. Among counties the Gini went from 0.118 to 0.119. Weighted by people it went from 0.121 to 0.147, "
        "because the places that pulled away were few and large. Say which of the two you mean.",
    ],
)

MOBILITY = Lesson(
    convergence.PAGE,
    topic="Mobility",
    question="Does a poor county rise sooner among rich neighbours?",
    summary="a table of moves, and a fair comparison.",
    idea=[
        "The spread can stand still while places swap ranks. To see the churn, sort counties into five classes by "
        "their income against the average, and count how many go from each class to each other one.",
        "Then make that table separately for counties with poor and with rich neighbours. If the tables differ, where "
        "you are says something about where you are going.",
    ],
    equation=Equation(
        r"p_{jk} = \frac{n_{jk}}{\sum_l n_{jl}}",
        "The chance of moving from class j to class k is the share of j’s counties that did so.",
    ),
    caution="A class is wide. Its members with rich neighbours mostly stand near its top, a short step from the next.",
    example="Moving up, by decade",
    about_example="Median family income in US counties, at each census from 1960 to 1990.",
    steps=[
        Step("Compare the bars under *Leaving the lowest class*."),
        Step("In the sentences at the top, find the gap between counties that started level."),
    ],
    task="How much likelier is a poor county to rise among better-off neighbours?",
    answer=[
        "At first sight twice as likely: 49% against 25%. But between counties that started level the gap is only "
        "8 points. Most of the neighbours’ apparent help was a head start, and the rest need not be their doing.",
    ],
)

CLUBS = Lesson(
    convergence.PAGE,
    topic="Clubs",
    question="If not all converge, do some?",
    summary="Phillips and Sul’s clubs, beside those that chance would make.",
    idea=[
        "Perhaps there is no one path, but several: rich places drawing towards each other, and poor ones too. The "
        "log t test asks whether the spread in a set of places keeps shrinking.",
        "If the whole set fails, a search starts from the richest places that pass, adds all that fit in, and begins "
        "again with the rest. Each set that it finds is a club.",
    ],
    equation=Equation(
        r"\log\frac{H_1}{H_t} - 2\log\log t = a + b \log t + u_t",
        "H is the spread of relative incomes in year t. A slope b clearly below zero rejects convergence.",
    ),
    caution="The search starts from where places ended, so it nearly always finds clubs. They explain nothing.",
    example=_yearly("clubs", strict=True, placebos=9),
    about_example="Income per person in 2,196 counties, from 1980 to 1996.",
    steps=[
        Step("Count the *Clubs*, and follow *Their paths*."),
        Step("In the sentences at the top, find how many there are when growth is dealt out at random."),
    ],
    task="A consultant says that the lowest clubs are caught in a poverty trap. Do these clubs show that?",
    answer=[
        "No. The real counties form 6 clubs, and random walks from the same start form 7 to 10. Counties did not all "
        "converge, but luck alone would sort them into clubs as well.",
    ],
)

LESSONS = [ATLAS, PATTERNS, HOT_SPOTS, CONVERGENCE, INEQUALITY, MOBILITY, CLUBS]
