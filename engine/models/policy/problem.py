"""From an Analysis to a Problem: a balanced panel and its design. All that can be wrong with one is said here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.spec import DataSpec
from ...errors import UserError, counted, listing
from ...levels import MOST_NAMED, named
from ...linalg import require_full_rank
from ...sample import Sample
from ...selection import select_rows
from ...spatial.neighbours import on_sphere
from ...study import Study
from ...terms.evaluate import where
from .design import COMPARISON, HOME, Design, Panel, laid_out
from .estimators import FEWEST_BEFORE
from .rings import Rings, by_miles, by_steps
from .spec import METHODS, Method, PolicySpec
from .starts import start_years

FEWEST_COMPARED = 2
_ENOUGH_TO_MATCH = 5
"""With fewer years before the start, a synthetic match fits noise, and is not suggested."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The n regions are the sample's and any treated ones outside it. `points` (n, 3) is NaN off the map."""

    ids: pd.Index
    panel: Panel
    design: Design
    rings: Rings
    distance: np.ndarray
    points: np.ndarray | None
    not_yet: bool

    @property
    def starts(self) -> list[int]:
        return [g for g, _ in self.design.cohorts(HOME)]

    @property
    def methods(self) -> list[Method]:
        """Those that apply."""
        return [method for method in METHODS if self.starts[0] >= FEWEST_BEFORE[method]]

    @property
    def suggested(self) -> Method:
        if len(self.starts) > 1 or self.starts[0] < _ENOUGH_TO_MATCH or self.panel.X.shape[1] or self.not_yet:
            return "did"
        # A synthetic control matches levels, so it cannot reach a region that lies beyond all its donors.
        own, donors = (self.panel.Y[side, : self.starts[0]] for side in (self.design.treated, self.design.pool))
        is_within = ((donors.min(axis=0) < own) & (own < donors.max(axis=0))).all()
        return "synthetic" if len(own) == 1 and is_within else "synthetic_did"


def read(spec: PolicySpec, study: Study) -> Problem:
    sample = study.panel([spec.y], spatial=bool(spec.rings))
    starts, years = start_years(spec, study), np.array(sample.periods)
    if len(years) < 2:
        raise UserError(f"'{spec.y}' has values in {years[0]} only; choose an outcome with years before and after.")
    starts = _within_years(spec, study, starts, years)
    ids = pd.Index(sample.regions).union(starts.index)
    Y = pd.DataFrame(sample.wide(spec.y), sample.regions).reindex(ids).to_numpy()
    start = np.searchsorted(years, starts.reindex(ids, fill_value=np.inf))
    points = _points(study, ids)
    rings = _rings(spec, study, ids, points)
    distance, ring, reached = rings.around(start, len(years))
    design = laid_out(start, ring, reached, len(years), spec.comparison == "not_yet")
    design = _in_sample(spec, study, design, ids, years)
    base = int(years[design.first[design.treated].min() - 1])
    design = _limited(spec, study, design, ids, base)
    design = _complete(spec, study, design, ids, pd.DataFrame(Y, ids, years))
    design, X, names = _controls(spec, study, design, ids, base)
    design, T = _compared(spec, study, design, years)
    if names:
        _require_variety(study, X[design.pool], names)
    used = ids[design.zone >= COMPARISON]
    study.used = study.everything(pd.MultiIndex.from_product([used, years[:T]])), [spec.y, *spec.x]
    not_yet = bool(design.until[design.treated].max() > design.first[design.treated].min())
    return Problem(ids, Panel(years[:T], np.nan_to_num(Y[:, :T]), X), design, rings, distance, points, not_yet)


def _within_years(spec: PolicySpec, study: Study, starts: pd.Series, years: np.ndarray) -> pd.Series:
    """The starts up to the last year."""
    if starts.min() > years[-1] or starts.max() < years[0]:
        what = f"The start, {spec.start}," if isinstance(spec.start, int) else f"Every start in '{spec.start}'"
        raise UserError(
            f"{what} lies outside the years of the sample, {years[0]} to {years[-1]}; choose a start from "
            f"{years[1]} to {years[-1]}, or widen the years."
        )
    if len(late := starts.index[starts > years[-1]]):
        study.note(f"The start comes after {years[-1]} in {named(study, late, 6)}, which count as untreated.")
    starts = starts.drop(late)
    if len(between := np.setdiff1d(starts[starts > years[0]], years)):
        study.note(
            f"The data has no year {listing(f'{year:g}' for year in between)}; such a start counts from the next."
        )
    if len(set(steps := np.diff(years))) > 1:
        gap = int(steps.argmax())
        study.note(f"The years have a gap, between {years[gap]} and {years[gap + 1]}; each year present counts once.")
    return starts


def _points(study: Study, ids: pd.Index) -> np.ndarray | None:
    geography = study.data.geography
    return None if geography is None else on_sphere(geography.regions.reindex(ids))


def _rings(spec: PolicySpec, study: Study, ids: pd.Index, points: np.ndarray | None) -> Rings:
    if not spec.rings:
        return Rings()
    if spec.ring_unit == "miles":
        if points is None:
            raise UserError("Rings in miles need a map and this data has none; give it one, or remove the rings.")
        return Rings(spec.rings, by_miles(points))
    # A path may cross regions that the sample leaves out.
    known = pd.Index(study.linkable(study.data.ids)) if study.weights_spec.needs_map else ids
    links = study.weights(known.tolist(), quiet=True).links.copy()
    links.resize((len(known) + 1, len(known) + 1))  # an island, for treated regions that are off the map
    return Rings(spec.rings, by_steps(links, known.get_indexer(ids) % (len(known) + 1), spec.rings[-1]))


def _in_sample(spec: PolicySpec, study: Study, design: Design, ids: pd.Index, years: np.ndarray) -> Design:
    """Less the treated regions that the sample leaves out, and all that are affected from its first year."""
    noun, nouns = study.data.noun
    outside = ~ids.isin(study.rows.get_level_values(0).unique())
    if spec.rings:
        outside |= ~ids.isin(study.linkable(ids.tolist()))
    if outside[design.treated].all():
        raise UserError(f"No treated {noun} is in the sample; widen its states or filter, or choose other {nouns}.")
    if outside.any():
        study.note(f"Treated, but outside the sample: {named(study, ids[outside], 6)}.")
    design = design.without(outside)
    first = design.first[design.treated]
    if not first.any():
        raise UserError(
            f"There is no year before the start to compare with, as the sample begins in {years[0]}; choose a later "
            "start, or widen the years."
        )
    if (early := (design.zone >= HOME) & (design.first < first[first > 0].min())).any():
        study.note(f"Left out {named(study, ids[early])} that the programme reached too early to have a baseline.")
    return design.without(early)


def _limited(spec: PolicySpec, study: Study, design: Design, ids: pd.Index, base: int) -> Design:
    """With only the chosen states, and the regions that meet the filter in the base year, to compare with."""
    allowed, everyone = np.ones(len(ids), bool), _in_year(study, ids, base)
    if spec.comparison_states:
        chosen = DataSpec(source=study.selection.source, states=spec.comparison_states)
        allowed &= ids.isin(select_rows(chosen, everyone.evaluator, study.note).get_level_values(0))
    if spec.comparison_filter:
        allowed &= np.nan_to_num(everyone.vector(spec.comparison_filter)) != 0
    if len(design.pool) >= FEWEST_COMPARED > allowed[design.pool].sum():
        raise UserError(
            f"The limits on the comparison group leave {counted(allowed[design.pool].sum(), *study.data.noun)} in it; "
            "widen its states or its filter."
        )
    return Design(design.zone, design.first, design.until * allowed).without(~allowed & (design.zone == COMPARISON))


def _in_year(study: Study, ids: pd.Index, year: int) -> Sample:
    return study.everything(pd.MultiIndex.from_product([ids, [year]], names=["id", "year"]))


def _complete(spec: PolicySpec, study: Study, design: Design, ids: pd.Index, Y: pd.DataFrame) -> Design:
    short = Y.isna().any(axis=1).to_numpy() & (design.zone >= COMPARISON)
    if short[design.treated].all() or (short[design.treated].any() and not spec.drop_gaps):
        gaps = Y.iloc[design.treated].isna().stack()
        raise UserError(
            f"The treated {study.data.noun[1]} have a gap in '{spec.y}' ({where(study.data, gaps.index[gaps])}); "
            "fill it in, narrow the years, or leave them out."
        )
    if short.any():
        study.note(f"Left out for a gap in the years: {named(study, ids[short], MOST_NAMED)}.")
    return design.without(short)


def _controls(
    spec: PolicySpec, study: Study, design: Design, ids: pd.Index, base: int
) -> tuple[Design, np.ndarray, list[str]]:
    """The controls in the last year before any start, where the programme cannot have touched them."""
    if not spec.x:
        return design, np.empty((len(ids), 0)), []
    known = ids.isin(study.cross_section(spec.x, year=base).regions) & (design.zone >= COMPARISON)
    if not known[design.treated].any():
        raise UserError(f"No treated {study.data.noun[0]} has all the controls in {base}; remove those with gaps.")
    columns = _in_year(study, ids[known], base).matrix(spec.x)
    X, spread = np.zeros((len(ids), len(columns.names))), columns.values.std(axis=0)
    X[known] = (columns.values - columns.values.mean(axis=0)) / np.where(spread > 0, spread, 1)
    study.note(f"The controls take their values in {base}, and enter only the difference-in-differences.")
    return design.without(~known), X, columns.names


def _require_variety(study: Study, X: np.ndarray, names: list[str]) -> None:
    try:
        require_full_rank(np.column_stack([np.ones(len(X)), X]), ["intercept", *names])
    except UserError as error:
        raise UserError(f"Among the {study.data.noun[1]} to compare with, {error}") from None


def _compared(spec: PolicySpec, study: Study, design: Design, years: np.ndarray) -> tuple[Design, int]:
    """The design and its number of periods. If all are treated in the end, the last to start are the comparison."""
    noun, nouns = study.data.noun
    if len(design.pool) >= FEWEST_COMPARED:
        return design, len(years)
    first = design.first[design.treated]
    if (T := int(np.sort(np.r_[0, design.until])[-FEWEST_COMPARED])) > first.min():
        study.note(f"Too few {nouns} are never treated, so the years end before {years[T]}, when the last ones start.")
        waiting = design.until >= T
        design = Design(np.where(waiting, COMPARISON, design.zone), design.first, np.minimum(design.until, T))
        return design.without(~waiting & (design.first >= T)), T
    left = f"only one {noun}" if len(design.pool) else f"no {noun}"
    if (design.zone > HOME).any():
        raise UserError(
            f"The rings swallow the comparison group, as {left} lies beyond {spec.rings[-1]:g} {spec.ring_unit}; "
            "make them smaller, or widen the sample."
        )
    mend = "compare with those not yet treated" if np.ptp(first) and spec.comparison == "never" else "treat fewer"
    raise UserError(
        f"There is {left} that is untreated and has every year to compare with; widen the sample, or {mend}."
    )
