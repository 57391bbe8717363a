"""Lessons on judging a programme."""

from components.blocks import Equation

from ... import policy
from ..lesson import Lesson, Step

POLICY = Lesson(
    policy.PAGE,
    question="Did it work?",
    summary="judging a programme by what would have happened without it.",
    idea=[
        "A programme’s effect is what happened, less what would have happened anyway. No one sees the second part, so "
        "untreated places stand in for it. Difference-in-differences assumes that both groups would have changed "
        "alike. A synthetic control mixes the untreated until their past matches.",
        "Next door looks like the best stand-in, but programmes leak. If jobs move in from there, the comparison "
        "counts them twice. Rings of neighbours get their own effects, and the comparison moves farther out.",
        "Neighbours also share their luck, so a hundred adjoining counties are not a hundred experiments. A fair test "
        "asks how often a group of the same shape, with no programme, does as well. When too many are treated for "
        "that, it counts whole states as the experiments.",
    ],
    equation=Equation(
        r"\begin{aligned} \tau = {} &(\bar y_{\text{treated, after}} - \bar y_{\text{treated, before}}) \\ {} - {} &"
        r"(\bar y_{\text{compared, after}} - \bar y_{\text{compared, before}}) \end{aligned}",
        "The effect τ (tau) is the change in the treated places’ average outcome y, less the change over the same "
        "years in the places that they are compared with.",
    ),
    caution="Places are often chosen because they are falling behind, or about to take off. Matching paths before the "
    "start are reassuring, but no proof.",
    example="Shale drilling and jobs",
    about_example="Jobs in 402 counties above shale. Fracking reached 329 of them between 2001 and 2012.",
    steps=[
        Step("Read the verdict. In *The effect by year*, see whether a gap opens before the start."),
        Step(
            "Under Advanced, set *Intervals from* to *Independent counties*, and read the verdict again.",
            {"model.inference": "regions"},
        ),
        Step(
            "Set *Intervals from* back to *Placebo groups*, and add 30 miles to *Rings of neighbours*.",
            {"model.inference": "placebo", "model.rings": [30]},
        ),
    ],
    task="A minister wants one sentence on whether fracking created jobs. Which of the three results do you give?",
    answer=[
        "Not the second. Its estimate is the same 4.9%, and it looks certain only because it takes 329 counties as 329 "
        "experiments, when they lie in a few oil and gas fields.",
        "With the ring, 28 counties next door leave the comparison and the estimate falls to 3.5%. A fair sentence: "
        "“Jobs probably rose by a few percent, but these data cannot rule out no effect.”",
    ],
    sandboxes=["policy"],
)

LESSONS = [POLICY]
