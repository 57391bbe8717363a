"""A programme that spills over to the neighbours, judged against three comparison groups."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ...errors import UserError
from ...result import Result
from ...spatial.solve import SpatialFilter
from ...spec import ModelSpec
from ...study import Study
from .. import Model
from ..policy.averages import Averager, Question
from ..policy.design import Panel, laid_out
from ..policy.rings import by_steps
from .experiment import Dependence, Samples, check, ground, median, repeats

YEARS, START = 10, 5
FADING = (1.0, 0.5)
"""The shares of the spillover that reach one step and two steps away."""

Points = Annotated[float, Field(ge=-20, le=20)]


class PolicySandboxSpec(ModelSpec):
    kind: Literal["sandbox_policy"] = "sandbox_policy"
    effect: Points = 5.0
    spillover: Points = -4.0
    dependence: Dependence = 0.6
    samples: Samples = 200


def fit(spec: PolicySandboxSpec, study: Study) -> Result:
    on = ground(study, spec.samples)
    # The programme goes to the region with most neighbours, and to those neighbours.
    centre = np.argmax(np.diff(on.W.indptr), keepdims=True)
    steps = np.maximum(by_steps(on.W, np.arange(on.n), len(FADING) + 1)(centre) - 1, 0)
    groups = {"next_door": steps == 1, "everyone": steps > 0, "beyond": steps > len(FADING)}
    if not all(group.any() for group in groups.values()):
        raise UserError("This map has no room for a programme, its neighbours and more; choose other weights.")
    truth = np.select([steps == step for step in range(3)], [spec.effect, *np.multiply(spec.spillover, FADING)])
    start = np.where(steps == 0, START, YEARS)
    everyone = laid_out(start, np.zeros_like(start), start, YEARS, not_yet=False)
    designs = {name: everyone.without(~group & (steps > 0)) for name, group in groups.items()}
    shared, years, rows = SpatialFilter(on.W, spec.dependence), np.arange(YEARS), []
    for number, rng in repeats(study, spec.samples):
        Y = shared.solve(rng.standard_normal((on.n, YEARS))).cumsum(axis=1) + np.outer(truth, years >= START)
        averager = Averager.of(Panel(years, Y, np.empty((on.n, 0))), everyone)
        rows += [(number, name, averager.answer(design, Question("did"))[0]) for name, design in designs.items()]
        if number == 1:
            change = Y[:, START:].mean(axis=1) - Y[:, START - 1]
    samples = pd.DataFrame(rows, columns=["sample", "estimator", "estimate"])
    summary = pd.DataFrame(
        {"estimator": name, "regions": groups[str(name)].sum(), "spread": own.std(), **median("median", own)}
        for name, own in samples.groupby("estimator", sort=False)["estimate"]
    )
    regions = pd.DataFrame({"region": on.regions, "treated": steps == 0, "effect": truth, "change": change})
    statistics = {"regions": on.n, "truth": spec.effect, "net_effect": truth.sum() / (steps == 0).sum()}
    return Result({"summary": summary, "samples": samples, "regions": regions}, statistics)


MODEL = Model(PolicySandboxSpec, fit, check=check)
