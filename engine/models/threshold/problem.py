"""From a spec and a Study to checked arrays."""

from dataclasses import dataclass

import numpy as np

from ...errors import UserError, listing
from ...linalg import independent_columns, require_full_rank
from ...sample import Design, Sample
from ...study import Study
from ...terms.logs import level_behind, named_as_log
from .spec import ThresholdSpec

MAX_ROOT_CELLS = 30_000_000
MAX_WORK = 2e12
_GREATEST_LOG = 100


@dataclass(frozen=True)
class Problem:
    """y (n,) on `design` (n, k), split by q (n,). `switching` and `levels` are masks (k,) of the design's columns.

    `levels` are the regressors that rise with q, such as q or its log: the initial level of the paper's model.
    In a kink, `switching` marks q's own column.
    """

    sample: Sample
    y: np.ndarray
    design: Design
    q: np.ndarray
    switching: np.ndarray
    levels: np.ndarray
    kink: bool
    logged: bool

    @property
    def fewest(self) -> int:
        """The rows that a regime needs: two more than its own coefficients."""
        return int(self.switching.sum()) + 2

    def own_units(self, values: np.ndarray) -> np.ndarray:
        return np.exp(values) if self.logged else values

    def columns(self, terms: list[str]) -> np.ndarray:
        """A mask (k,) of the columns that come from `terms`."""
        return _columns(self.design, terms)


def prepare(spec: ThresholdSpec, study: Study) -> Problem:
    spec = spec.written_out(study)
    if spec.switch == []:
        raise UserError("Nothing switches at the threshold; list a term in 'switch', or set it to 'all' or 'kink'.")
    kink = spec.switch == "kink"
    switches = spec.switch if isinstance(spec.switch, list) else [] if spec.switch == "all" else [spec.by]
    terms = _regressors(spec.x, switches, study)
    for term in spec.fundamentals:
        if _bare(term) not in map(_bare, terms):
            raise UserError(f"The fundamental '{term}' is not among the regressors; add it to 'x', or remove it.")
    sample = study.cross_section([spec.y, spec.by, *terms, *filter(None, [spec.size])], year=spec.year)
    y, q, design = sample.vector(spec.y), sample.vector(spec.by), sample.matrix(terms, intercept=True)
    if len(y) == 1:
        raise UserError(f"A single {study.data.noun[0]} cannot be split; widen the sample.")
    if np.ptp(q) == 0:
        raise UserError(f"'{spec.by}' is the same in every row, so it cannot split them; choose another variable.")
    require_full_rank(design.values, design.names)
    if not independent_columns(np.column_stack([design.values, y]))[-1]:
        raise UserError(f"The regressors explain '{spec.y}' exactly; remove the term that repeats it.")
    switching = np.ones(len(design.names), bool) if spec.switch == "all" else _columns(design, switches)
    if not switching.any():
        raise UserError(f"{listing(switches)} has one category in the sample, so nothing switches; choose another.")
    _require_affordable(len(y), int(switching.sum()), spec.draws)
    levels = _rising_with(q, design.values)
    return Problem(sample, y, design, q, switching, levels, kink, _is_logged(spec, study, q))


def work(rows: int, switching: int, draws: int) -> float:
    """Roughly the nanoseconds that the simulated tests take."""
    return rows * draws * (30 + 20 * switching + 0.2 * switching**2)


def _require_affordable(rows: int, switching: int, draws: int) -> None:
    if rows * switching**2 > MAX_ROOT_CELLS:
        raise UserError(f"{switching} coefficients are too many to switch on {rows:,} rows; list fewer in 'switch'.")
    if work(rows, switching, draws) > MAX_WORK:
        raise UserError(f"{draws:,} draws on {rows:,} rows would take too long; ask for fewer draws.")


def _regressors(x: list[str], switches: list[str], study: Study) -> list[str]:
    terms = list(x)
    for term in switches:
        if _bare(term) not in ("intercept", *map(_bare, terms)):
            study.note(f"'{term}' switches at the threshold, so it was added to the regressors.")
            terms.append(term)
    return terms


def _columns(design: Design, terms: list[str]) -> np.ndarray:
    return np.isin([_bare(term) for term in design.terms], [_bare(term) for term in terms])


def _bare(term: str) -> str:
    return "".join(term.split())


def _rising_with(q: np.ndarray, X: np.ndarray) -> np.ndarray:
    """The columns that never fall as q rises, and are about as finely graded: a dummy for large q is not a level."""
    steps = np.diff(X[np.argsort(q, kind="stable")], axis=0)
    never_falls = (steps >= -1e-9 * np.ptp(X, axis=0)).all(axis=0)
    return never_falls & ((steps > 0).sum(axis=0) >= 0.75 * (len(np.unique(q)) - 1))


def _is_logged(spec: ThresholdSpec, study: Study, q: np.ndarray) -> bool:
    plausible = np.abs(q).max() < _GREATEST_LOG
    if spec.logged and not plausible:
        raise UserError(f"'{spec.by}' reaches {np.abs(q).max():,.0f}, too large for a log; set 'logged' to false.")
    if spec.logged is not None:
        return spec.logged
    if level_behind(spec.by, study.data, study.selection.variables):
        return True
    if plausible and named_as_log(spec.by, study.data):
        study.note(f"By its name, '{spec.by}' was taken for a natural log; if it is not, set 'logged' to false.")
        return True
    return False
