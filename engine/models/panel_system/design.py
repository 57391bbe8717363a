"""From a spec to the arrays of a system: regressors, instruments and weights."""

from dataclasses import dataclass
from itertools import compress, product

import numpy as np
from scipy import sparse

from ...errors import UserError, listing
from ...limits import MAX_DESIGN_CELLS
from ...linalg import independent_columns, require_full_rank
from ...sample import Sample
from ...study import Study
from ..panel_iv.design import noting_collinear
from . import layout as terms
from .estimators import System, spatial_lag
from .identification import Verdict, identify
from .layout import INTERCEPT, Layout, Regressor
from .sampling import balanced_sample, outcome_values
from .spec import MAX_COEFFICIENTS, MAX_INSTRUMENTS, PanelSystemSpec


@dataclass(frozen=True)
class Problem:
    system: System
    layout: Layout
    verdicts: list[Verdict]
    sample: Sample
    initial: dict[str, str]
    """The regressor that is an outcome's initial level, where it has one."""


@dataclass(frozen=True)
class _Exogenous:
    layout: Layout
    outside: list[Regressor]
    values: dict[str, np.ndarray]


def identification(spec: PanelSystemSpec, study: Study) -> list[Verdict]:
    """Whether each equation is identified, without fitting anything."""
    found = _exogenous(spec, balanced_sample(spec.model_copy(update={"balance": True}), study), study)
    return identify(_layout(spec, found, study), found.outside, spec.depth)


def build(spec: PanelSystemSpec, study: Study) -> Problem:
    sample = balanced_sample(spec, study)
    if len(sample.regions) < 2:
        raise UserError(f"A system needs more than one {study.data.noun[0]}; widen the sample.")
    found = _exogenous(spec, sample, study)
    layout = _layout(spec, found, study)
    verdicts = identify(layout, found.outside, spec.depth)
    for verdict in verdicts:
        if not verdict.identified:
            raise UserError(f"The equation for '{verdict.equation}' {verdict.reason}.")

    W = _weights(spec, sample, study, any(r.lags for row in layout.values() for r in row))
    H = _instruments(found, W, spec.depth, study)
    outcomes = {spec.outcome(e.y): outcome_values(spec, e.y, sample, study) for e in spec.equations}

    for (outcome, y), (name, x) in product(outcomes.items(), found.values.items()):
        if np.array_equal(x, y) and name != INTERCEPT.name:
            raise UserError(f"'{name}' is the outcome '{outcome}' by another name, so it is not exogenous; remove it.")

    def values(regressor: Regressor) -> np.ndarray:
        if regressor.role == "exogenous":
            return found.values[regressor.name]
        plain = outcomes[regressor.variable] if regressor.variable in outcomes else sample.vector(regressor.variable)
        return plain if W is None or regressor.role == "endogenous" else spatial_lag(W, plain)

    equations = [np.column_stack([outcomes[name], *map(values, row)]) for name, row in layout.items()]
    for data, (name, row) in zip(equations, layout.items(), strict=True):
        require_full_rank(data[:, 1:], [f"{name}:{regressor.name}" for regressor in row])
    system = System(list(layout), equations, H, len(sample.periods), W)
    if (count := system.instruments.bases.between.shape[1]) >= len(sample.regions):
        raise UserError(
            f"{len(sample.regions)} {study.data.noun[1]} are too few for {max(count, H.shape[1])} instruments; "
            "widen the sample or use fewer exogenous terms."
        )
    return Problem(system, layout, verdicts, sample, _initial_levels(spec, layout, system, study))


def _exogenous(spec: PanelSystemSpec, sample: Sample, study: Study) -> _Exogenous:
    lists = {spec.outcome(equation.y): terms.exogenous_terms(spec, equation, study) for equation in spec.equations}
    values, columns = {INTERCEPT.name: np.ones(len(sample))}, {}
    for term in dict.fromkeys([*(term for row in lists.values() for term in row), *spec.instruments]):
        design = sample.matrix([term])
        if not design.names:
            study.note(f"Left out of the model: '{term}' has a single category in this sample.")
        values |= dict(zip(design.names, design.values.T, strict=True))
        if (count := len(values) * (1 + spec.depth)) > min(MAX_INSTRUMENTS, MAX_DESIGN_CELLS // len(sample)):
            raise UserError(f"The system would have at least {count:,} instruments; use fewer exogenous terms.")
        uniform = np.ptp(design.values.reshape(len(sample.regions), len(sample.periods), -1), axis=0).sum(axis=0) == 0
        pairs = zip(design.names, uniform.tolist(), strict=True)
        columns[term] = [terms.exogenous(spec, term, name, is_uniform, study) for name, is_uniform in pairs]
    layout = {}
    for outcome, row in lists.items():
        regressors = {r.name: r for r in (INTERCEPT, *(r for term in row for r in columns[term]))}
        keep = noting_collinear(np.column_stack([values[name] for name in regressors]), list(regressors), study)
        layout[outcome] = list(compress(regressors.values(), keep))
    return _Exogenous(layout, [r for term in spec.instruments for r in columns[term]], values)


def _layout(spec: PanelSystemSpec, found: _Exogenous, study: Study) -> Layout:
    layout = {
        name: row + terms.dependent(spec, equation, study)
        for equation, (name, row) in zip(spec.equations, found.layout.items(), strict=True)
    }
    count = sum(map(len, layout.values()))
    if count > min(MAX_COEFFICIENTS, MAX_DESIGN_CELLS // len(found.values[INTERCEPT.name])):
        raise UserError(f"The system has {count:,} coefficients, which is too many at once; remove some terms.")
    return layout


def _weights(spec: PanelSystemSpec, sample: Sample, study: Study, has_lags: bool) -> sparse.csr_array | None:
    """W where the model needs it, and where it is at hand for the Moran test."""
    geography = study.data.geography
    is_mapped = geography is not None and set(sample.regions) <= set(geography.regions.index)
    if not (spec.is_spatial or has_lags or study.weights_spec.kind == "file" or is_mapped):
        return None
    try:
        W = sample.weights.matrix
    except UserError as fault:
        if spec.is_spatial or has_lags:
            raise
        study.note(f"There is no Moran test. {fault}")
        return None
    if not W.nnz and spec.is_spatial:
        raise UserError(f"No {study.data.noun[0]} has a neighbour in the sample; choose other weights.")
    return W if W.nnz else None


def _instruments(found: _Exogenous, W: sparse.csr_array | None, depth: int, study: Study) -> np.ndarray:
    """The independent columns of [X, WX, W²X], as far as `depth`."""
    names, blocks = list(found.values), [np.column_stack(list(found.values.values()))]
    for _ in range(depth):
        assert W is not None
        blocks.append(spatial_lag(W, blocks[-1]))
        names += [f"W({name})" for name in names[-len(found.values) :]]
    H = np.hstack(blocks)
    keep = independent_columns(H)
    obvious = ("W(intercept)", "W(W(intercept))")
    if repeats := [f"'{name}'" for name, kept in zip(names, keep, strict=True) if not kept and name not in obvious]:
        study.note(f"Left out of the instruments, as collinear with the others: {listing(repeats, 200)}.")
    return H[:, keep]


def _initial_levels(spec: PanelSystemSpec, layout: Layout, system: System, study: Study) -> dict[str, str]:
    """Those named in the spec, and any regressor whose change to the next period is the outcome."""
    found = {}
    for equation, (name, row), data in zip(spec.equations, layout.items(), system.equations, strict=True):
        named = terms.initial_level(spec, equation, study)
        cube = data.reshape(-1, system.periods, data.shape[1])
        cube = cube - cube.mean(axis=0)
        growth, changes = cube[:, :-1, 0].ravel(), np.diff(cube[:, :, 1:], axis=1).reshape(-1, len(row))
        matches = growth @ changes > 0.9999 * np.linalg.norm(growth) * np.linalg.norm(changes, axis=0)
        for regressor, match in zip(row, matches, strict=True):
            if regressor.role == "exogenous" and (regressor.name == named or (named is None and match)):
                found[name] = regressor.name
        if named is None and name in found:
            study.note(f"'{found[name]}' is taken as the initial level of '{name}', which is its change.")
    return found
