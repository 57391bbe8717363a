"""Average impacts and the policy scenario, from a table of coefficients and draws of them."""

from itertools import product

import numpy as np
import pandas as pd
from scipy import sparse

from ...errors import UserError, listing, suggestion
from ...result import Result
from ...study import Study
from . import multiplier
from .layout import columns_in
from .multiplier import ReducedForm, Structure, Walks
from .spec import PanelSystemSpec

_BAND = (0.025, 0.975)
_CELLS_AT_ONCE = 2_000_000
_FEWEST_DRAWS = 10


def policy_terms(coefficients: pd.DataFrame) -> list[str]:
    """The exogenous terms that have impacts: those that differ between regions."""
    roles = zip(coefficients.variable.tolist(), coefficients.role.tolist(), strict=True)
    return list(dict.fromkeys(variable for variable, role in roles if role in ("exogenous", "exogenous_lag")))


def default_term(fitted: Result) -> str | None:
    """What a scenario changes unless it says."""
    terms, initial = policy_terms(fitted.tables["coefficients"]), fitted.tables["adjustment"].initial.tolist()
    return min(terms, key=lambda term: term in initial, default=None)


def structure(coefficients: pd.DataFrame, values: np.ndarray, terms: list[str]) -> Structure:
    """Coefficients (..., K) as matrices. An endogenous term with no equation of its own is held fixed."""
    outcomes = coefficients.equation.unique().tolist()
    columns = {"endogenous": outcomes, "spatial_lag": outcomes, "exogenous": terms, "exogenous_lag": terms}
    matrices = {role: np.zeros((*values.shape[:-1], len(outcomes), len(names))) for role, names in columns.items()}
    places = zip(*(coefficients[name].tolist() for name in ("equation", "role", "variable")), strict=True)
    for k, (equation, role, variable) in enumerate(places):
        if variable in columns.get(role, ()):
            matrices[role][..., outcomes.index(equation), columns[role].index(variable)] = values[..., k]
    return Structure(*matrices.values())


def average_impacts(coefficients: pd.DataFrame, draws: np.ndarray, W: sparse.csr_array | None, study: Study) -> Result:
    """The table `impacts`, and the statistics of stability."""
    outcomes, terms = coefficients.equation.unique().tolist(), policy_terms(coefficients)
    estimated = structure(coefficients, coefficients.estimate.to_numpy(), terms)
    form = ReducedForm.of(estimated)
    radius, spillover_radius = multiplier.spectral_radii(estimated, W)
    largest = max(radius, spillover_radius)
    stable = largest < 1
    if not stable:
        study.note(
            f"The system is unstable (spectral radius {largest:.2f}): feedback grows instead of "
            "dying out, so the impacts solve the equations but are not where the outcomes would settle."
        )

    # A term's draws are (draws, M), so many terms are taken a few at a time.
    step = max(1, _CELLS_AT_ONCE // (len(draws) * len(outcomes)))
    kept = _convergent(form, coefficients, draws, study)
    if W is None or not (form.C.any() or form.E.any()):
        walks, (direct, total) = Walks(np.zeros(0), np.zeros(0), 0), (form.D, form.D)
    else:
        powers = max(form.powers, ReducedForm.of(structure(coefficients, kept, [])).powers if len(kept) else 0)
        walks = Walks.of(W, powers)
        direct, total = multiplier.average_impacts(form, W, walks)
    spread = np.full((3, 3, len(outcomes), len(terms)), np.nan)
    for first in range(0, len(terms) if len(kept) else 0, step):
        some = ReducedForm.of(structure(coefficients, kept, terms[first : first + step]))
        own, everywhere = multiplier.drawn_impacts(some, walks)
        drawn = np.stack([own, everywhere - own, everywhere], axis=1)
        spread[..., first : first + step] = [drawn.std(axis=0, ddof=1), *np.quantile(drawn, _BAND, axis=0)]

    keys = np.array([*product(outcomes, terms, ("direct", "indirect", "total"))], dtype=object).reshape(-1, 3)
    columns = zip(
        ("estimate", "std_error", "lower", "upper"), (np.array([direct, total - direct, total]), *spread), strict=True
    )
    labels = dict(zip(("outcome", "term", "effect"), keys.T, strict=True))
    table = pd.DataFrame(labels | {name: values.transpose(1, 2, 0).ravel() for name, values in columns})
    statistics = {"spectral_radius": radius, "spillover_radius": spillover_radius, "stable": stable}
    return Result(
        {"impacts": table},
        statistics | {"impact_draws": len(kept)},
    )


def scenario(spec: PanelSystemSpec, study: Study, fitted: Result) -> Result:
    """The effect on every outcome in every region of the spec's scenario."""
    if spec.scenario is None or not spec.scenario.regions:
        return Result()
    coefficients, term = fitted.tables["coefficients"], spec.scenario.term or default_term(fitted)
    outcomes, terms = coefficients.equation.unique().tolist(), policy_terms(coefficients)
    if term is None or not terms:
        raise UserError("A scenario needs an exogenous term that differs between regions; add one to an equation.")
    if term not in terms:
        mend = suggestion(term, terms)
        raise UserError(f"The scenario changes '{term}', which is not an exogenous term of the system; {mend}")
    _note_related(spec, term, terms, study)
    regions = fitted.arrays["regions"].tolist()
    chosen = _chosen(spec.scenario.regions, regions, study)
    change = spec.scenario.change * chosen
    W = study.weights(regions).matrix if fitted.statistics["spatial"] else sparse.csr_array((len(regions),) * 2)

    form = ReducedForm.of(structure(coefficients, coefficients.estimate.to_numpy(), [term]))
    effect = multiplier.response(form, W, 0, change)
    beside = (W @ chosen > 0) & ~chosen
    groups = {"selected": chosen, "neighbors": beside, "others": ~chosen & ~beside, "all": np.ones_like(chosen)}
    groups = {name: members for name, members in groups.items() if members.any()}
    averaging = np.column_stack([members / members.sum() for members in groups.values()])

    bands = np.full((2, len(outcomes), len(regions) + len(groups)), np.nan)
    if len(kept := _convergent(form, coefficients, fitted.arrays["draws_coefficients"], study)):
        loadings, patterns = multiplier.response_series(
            ReducedForm.of(structure(coefficients, kept, [term])), W, 0, change
        )
        patterns, step = np.hstack([patterns, patterns @ averaging]).T, _CELLS_AT_ONCE // len(kept)
        for j, loading in enumerate(loadings):
            for first in range(0, len(patterns), step):
                drawn = np.sort(patterns[first : first + step] @ loading.T)  # sorting first is the quicker way
                bands[:, j, first : first + step] = np.quantile(drawn, _BAND, axis=1)

    def table(columns: dict[str, list], estimate: np.ndarray, band: np.ndarray) -> pd.DataFrame:
        labels = {name: values * len(outcomes) for name, values in columns.items()}
        numbers = {"estimate": estimate.ravel(), "lower": band[0].ravel(), "upper": band[1].ravel()}
        return pd.DataFrame({"outcome": np.repeat(outcomes, estimate.shape[1]), **labels, **numbers})

    sizes = [int(members.sum()) for members in groups.values()]
    everywhere, averaged = np.split(bands, [len(regions)], axis=2)
    return Result(
        {
            "scenario": table({"region": regions, "selected": chosen.tolist()}, effect, everywhere),
            "scenario_summary": table({"group": list(groups), "regions": sizes}, effect @ averaging, averaged),
        },
        {"scenario_term": term},
    )


def _convergent(form: ReducedForm, coefficients: pd.DataFrame, draws: np.ndarray, study: Study) -> np.ndarray:
    """The draws whose spillovers fade with distance. None, if the estimate's do not."""
    kept = draws[ReducedForm.of(structure(coefficients, draws, [])).radius < 1]
    if form.radius >= 1 or len(kept) < _FEWEST_DRAWS:
        study.note("Spillovers do not fade with distance at these estimates, so impacts have no intervals.")
        return kept[:0]
    if len(kept) < len(draws):
        caveat = ", which therefore understate the uncertainty" if len(kept) < _BAND[1] * len(draws) else ""
        study.note(
            f"In {len(draws) - len(kept):,} of {len(draws):,} draws spillovers do not fade with distance. They are "
            f"left out of the impacts' intervals{caveat}."
        )
    return kept


def _chosen(wanted: list[str], regions: list[str], study: Study) -> np.ndarray:
    known = {id_.lstrip("0"): id_ for id_ in regions} | {id_: id_ for id_ in regions}
    absent = study.data.named(id_ for id_ in wanted if id_ not in known)
    if len(absent) == len(wanted):
        raise UserError(f"The sample has none of the scenario's regions ({listing(absent)}); choose some that it has.")
    if absent:
        study.note(f"Left out of the scenario, as not in the sample: {listing(absent, 200)}.")
    return pd.Index(regions, dtype=object).isin([known[id_] for id_ in wanted if id_ in known])


def _note_related(spec: PanelSystemSpec, term: str, terms: list[str], study: Study) -> None:
    written = {x for equation in spec.equations for x in equation.x} & set(terms)
    if term in written:
        sharing = sorted(other for other in written - {term} if columns_in(other, study) & columns_in(term, study))
        if sharing:
            study.note(f"The scenario holds {listing(map(repr, sharing))} fixed, though made from the same variable.")
