"""From terms to the arrays of one equation, with every check on its rank."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ... import conley
from ...errors import UserError, counted, listing
from ...least_squares import Clusters, project
from ...linalg import collinearity, independent_columns
from ...sample import Design, Sample
from ...spatial.logdet import LogDeterminant
from ...study import Study
from .absorb import Effects, effects_among
from .spec import WITH_LAGGED_X, WITH_SPATIAL_ERROR, RegressionSpec

_SPARE_ROWS = 3


@dataclass(frozen=True, eq=False)
class Equation:
    """y (n,) on Z (n, k), whose last `endogenous` columns have the excluded `instruments` (n, l).

    `names` are Z's columns, and `dummies` those that C() made. W is None where the data has no neighbours.
    With `effects`, the arrays have them swept out, and `before` is the equation as it was.
    """

    y: np.ndarray
    Z: np.ndarray
    endogenous: int
    instruments: np.ndarray
    names: list[str]
    dummies: frozenset[str] = frozenset()
    W: sparse.csr_array | None = None
    clusters: Clusters = None
    miles: float | None = None
    effects: Effects | None = None
    before: "Equation | None" = None

    @property
    def raw(self) -> "Equation":
        return self.before or self

    @property
    def absorbed(self) -> int:
        """The coefficients that were swept out."""
        return self.effects.rank - 1 if self.effects else 0

    def swept(self, values: np.ndarray) -> np.ndarray:
        return self.effects.swept(values) if self.effects else values

    @cached_property
    def Wy(self) -> np.ndarray:
        assert self.W is not None
        return self.swept(self.W @ self.raw.y)

    @property
    def X(self) -> np.ndarray:
        """The exogenous columns of Z."""
        return self.Z[:, : self.Z.shape[1] - self.endogenous]

    @property
    def Y(self) -> np.ndarray:
        """The endogenous columns of Z."""
        return self.Z[:, self.Z.shape[1] - self.endogenous :]

    @property
    def H(self) -> np.ndarray:
        """Everything exogenous."""
        return np.column_stack([self.X, self.instruments]) if self.endogenous else self.Z

    @cached_property
    def Z_hat(self) -> np.ndarray:
        """Z with first-stage fitted values in place of the endogenous columns."""
        return np.column_stack([self.X, project(self.Y, self.H)]) if self.endogenous else self.Z

    @cached_property
    def logdet(self) -> LogDeterminant:
        return LogDeterminant(self.W)


def lagged(name: str) -> str:
    return f"W({name})"


def build_equation(spec: RegressionSpec, study: Study) -> tuple[Equation, Sample]:
    spec = spec.written_out(study)
    excluded = spec.instruments if spec.endogenous else []
    if spec.instruments and not spec.endogenous:
        study.note(f"No term is endogenous, so the instruments are not used: {_quoted(spec.instruments)}.")
    cluster = [spec.cluster] if spec.cluster and spec.covariance == "clustered" else []
    if spec.cluster and not cluster:
        study.note(f"The standard errors are {spec.covariance}, so '{spec.cluster}' is not used to cluster them.")
    is_conley = spec.covariance == "conley"
    if spec.miles and not is_conley:
        study.note(f"The standard errors are {spec.covariance}, not Conley's, so 'miles' is not used.")
    terms = [spec.y, *spec.x, *spec.endogenous, *excluded, *cluster, *spec.absorb]
    sample = study.cross_section(terms, spatial=spec.spatial != "none" or is_conley, year=spec.year)
    if len(sample) <= _SPARE_ROWS:
        raise UserError(f"A regression needs more than {counted(len(sample), *study.data.noun)}; widen the sample.")
    W = _weights(sample, study, needed=spec.spatial != "none")

    y = sample.vector(spec.y)
    if not np.ptp(y):
        raise UserError(f"'{spec.y}' is the same in every {study.data.noun[0]}; choose an outcome that varies.")
    effects = effects_among(spec.x, spec.absorb, sample)
    X = sample.matrix([term for term in spec.x if not effects or term not in effects.terms], intercept=True)
    Y, instruments = sample.matrix(spec.endogenous), sample.matrix(excluded)
    if W is not None and spec.spatial in WITH_LAGGED_X:
        X = with_lags(X, W.dot)
    columns = len(X.names) + len(Y.names) + len(instruments.names) + (effects.rank - 1 if effects else 0)
    if len(y) < columns + _SPARE_ROWS:
        raise UserError(
            f"{counted(len(y), *study.data.noun)} cannot fit a model with {counted(columns, 'column')}; "
            "remove terms or widen the sample."
        )
    observed = dict(zip(X.names + Y.names, np.column_stack([X.values, Y.values]).T, strict=True)) if effects else {}
    if effects:
        _check_effects(spec, study, effects, y)
        X, Y, instruments = (_swept(design, effects, study.note) for design in (X, Y, instruments))
        y = effects.swept(y)
    X = _without_repeats(X, study.note)
    Z, names = np.column_stack([X.values, Y.values]), X.names + Y.names
    if not (keep := independent_columns(np.column_stack([Z, y]))).all():
        faults = collinearity(np.column_stack([Z, y]), [*names, spec.y], keep)
        mend = "remove the terms that define the outcome" if keep[:-1].all() else "remove one of them"
        raise UserError(f"{listing(faults, 3)}, which leaves nothing to estimate; {mend}.")
    if clash := [name for name in names[1:] if name in ("intercept", "rho", "lambda")]:
        raise UserError(f"'{clash[0]}' is the name of a parameter; write the column as `{clash[0]}`, in backticks.")

    clusters: Clusters = _clusters(sample, cluster[0], study.note) if cluster else None
    miles = (spec.miles or conley.usual_miles(study.data.geography, sample.regions)) if is_conley else None
    if miles:
        clusters = conley.kernel(study.data.geography, sample.regions, miles)
    equation = Equation(
        y,
        Z,
        len(Y.names),
        _usable_instruments(X, Y, instruments, study.note) if Y.names else np.empty((len(y), 0)),
        names,
        frozenset(name for name, term in zip(names, X.terms + Y.terms, strict=True) if name != term),
        W,
        clusters,
        miles,
    )
    if Y.names and not independent_columns(equation.Z_hat).all():
        raise UserError(
            f"{_quoted(instruments.names)} cannot tell {_quoted(Y.names)} from the other terms; add an instrument."
        )
    if effects:
        Z = np.column_stack([observed[name] for name in names])
        before = replace(equation, y=sample.vector(spec.y), Z=Z, instruments=sample.matrix(excluded).values)
        equation = replace(equation, effects=effects, before=before)
    return equation, sample


def _check_effects(spec: RegressionSpec, study: Study, effects: Effects, y: np.ndarray) -> None:
    named = _quoted(effects.terms)
    if spec.spatial in WITH_SPATIAL_ERROR:
        raise UserError(
            f"A spatial error cannot be fitted beside the absorbed effects of {named}, which would bias λ (lambda) far "
            "down; use no spatial error, with Conley's or clustered standard errors."
        )
    if not np.ptp(effects.swept(y)):
        raise UserError(f"The effects of {named} explain '{spec.y}' exactly; use broader groups.")
    study.note(
        f"Absorbed {counted(effects.rank, 'effect')} of {named}: only differences within a group count, and the "
        "intercept is the average effect."
    )
    if effects.alone:
        study.note(f"Alone in a group, and so of no help to the slopes: {counted(effects.alone, *study.data.noun)}.")


def _swept(design: Design, effects: Effects, note: Callable[[str], None]) -> Design:
    """The design less its effects, and less the columns that they leave nothing of."""
    values = effects.swept(design.values)
    kept = [j for j, name in enumerate(design.names) if np.ptp(values[:, j]) or (name, j) == ("intercept", 0)]
    if lost := [name for j, name in enumerate(design.names) if j not in kept]:
        note(f"Left out {_quoted(lost)}, which the absorbed effects explain exactly.")
    return Design(values[:, kept], [design.names[j] for j in kept], [design.terms[j] for j in kept])


def _weights(sample: Sample, study: Study, needed: bool) -> sparse.csr_array | None:
    """W, or None where a model that does not need it cannot have it."""
    try:
        W = sample.weights.matrix
        if not W.nnz:
            raise UserError(
                f"No {study.data.noun[0]} has a neighbour in the sample ({study.weights_spec.label}); "
                "choose nearest-neighbour weights or a longer distance."
            )
    except UserError as error:
        if needed or study.weights_spec.kind == "file":
            raise
        study.note(f"The residuals were not tested for spatial dependence. {error}")
        return None
    return W


def with_lags(X: Design, lag: Callable[[np.ndarray], np.ndarray]) -> Design:
    """X and its spatial lags. The intercept, dummies, and terms that the user lagged already get none."""
    lags = {lagged(name) for name in X.names}
    places = [
        j
        for j, (name, term) in enumerate(zip(X.names, X.terms, strict=True))
        if j and name == term and name not in lags and lagged(name) not in X.names
    ]
    names = [lagged(X.names[j]) for j in places]
    return Design(np.column_stack([X.values, lag(X.values[:, places])]), X.names + names, X.terms + names)


def _without_repeats(X: Design, note: Callable[[str], None]) -> Design:
    """Dummies are checked first, so that state effects absorb a term such as "in the South" and not the reverse."""
    order = np.argsort([j > 0 and name == X.terms[j] for j, name in enumerate(X.names)], kind="stable")
    keep = independent_columns(X.values[:, order])
    if keep.all():
        return X
    for clause in collinearity(X.values[:, order], [X.names[j] for j in order], keep):
        note(f"{clause}, so it was left out.")
    kept = np.sort(order[keep])
    return Design(X.values[:, kept], [X.names[j] for j in kept], [X.terms[j] for j in kept])


def _usable_instruments(X: Design, Y: Design, instruments: Design, note: Callable[[str], None]) -> np.ndarray:
    H, names = np.column_stack([X.values, instruments.values]), X.names + instruments.names
    keep = independent_columns(H)
    repeats = [] if keep.all() else collinearity(H, names, keep)
    usable = [name for name, flag in zip(names, keep, strict=True) if flag][len(X.names) :]
    if len(usable) < len(Y.names):
        found = f"only {_quoted(usable)} can serve" if usable else "none can serve"
        raise UserError(
            f"Instrumenting {_quoted(Y.names)} takes at least {counted(len(Y.names), 'instrument')} and {found}"
            f"{f' ({listing(repeats, 3)})' if repeats else ''}; add an instrument that is not among the regressors."
        )
    for clause in repeats:
        note(f"The instrument {clause}, so it was left out.")
    H = H[:, keep]
    for name, column in zip(Y.names, Y.values.T, strict=True):
        if not independent_columns(np.column_stack([H, column]))[-1]:
            raise UserError(
                f"The instruments ({_quoted(usable)}) reproduce '{name}' exactly, so they are as endogenous as it "
                "is; choose others."
            )
    return H[:, len(X.names) :].copy()


def _clusters(sample: Sample, term: str, note: Callable[[str], None]) -> np.ndarray:
    labels, codes = np.unique(sample.groups(term), return_inverse=True)
    if len(labels) < 2:
        raise UserError(f"'{term}' makes a single cluster; cluster by something finer, or use robust standard errors.")
    if len(labels) < 30:
        note(f"'{term}' makes only {len(labels)} clusters, so the clustered standard errors may be too small.")
    return codes


def _quoted(names: Sequence[str]) -> str:
    return listing(f"'{name}'" for name in names)
