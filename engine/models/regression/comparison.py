"""The same equation under other estimators, other kinds of inference and other weights."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...conley import usual_band
from ...data.regions import Geography
from ...errors import UserError
from ...spatial.spec import WeightsSpec
from ...study import Study
from .design import Equation, build_equation
from .estimators import Estimate, estimate, has_likelihood, least_squares
from .spec import RegressionSpec, Spatial

_STAR_LEVELS = np.array([0.10, 0.05, 0.01])
_ROUNDING = 1e-12
"""A bootstrap's p-value can be exactly 0.05."""
_SPATIAL_COUNTERPART: dict[Spatial, Spatial] = {"none": "error", "slx": "durbin_error"}


def compare_estimators(
    spec: RegressionSpec, study: Study, equation: Equation, known: list[Estimate], bootstrap: pd.DataFrame | None
) -> pd.DataFrame:
    """The paper's Table 2, in long form. A model with no spatial parameter is set beside the error model."""
    spatial = _SPATIAL_COUNTERPART.get(spec.spatial, spec.spatial)
    fits = {found.estimator: found for found in known}
    tables = [_labelled(least_squares(equation, spec.covariance), spec.level)]
    if equation.W is not None and (spatial == spec.spatial or not equation.effects):
        for method in ("ml", "gm") if has_likelihood(equation, spatial) else ("gm",):
            try:
                found = fits.get(method) or estimate(equation, spatial, method, spec.covariance)
            except UserError as error:
                study.note(f"The comparison has no {method.upper()} column. {error}")
                continue
            tables.append(_labelled(found, spec.level))
            if method == "ml" and bootstrap is not None:
                tables.append(
                    bootstrap.rename(columns={"scheme": "inference"}).assign(estimator="ml")[tables[0].columns]
                )
    table = pd.concat(tables, ignore_index=True)
    table["stars"] = stars(table["p_value"])
    return table.assign(disagree=~_unanimous(table, spec.level))


def compare_weights(spec: RegressionSpec, study: Study, found: Estimate) -> pd.DataFrame:
    """The coefficients under the Analysis's weights and each alternative. Terms such as W(x) are rebuilt too."""
    tables = {study.weights_spec.label: found.table(spec.level)}
    alternatives = [weights for weights in dict.fromkeys(spec.alternative_weights) if weights != study.weights_spec]
    for place, weights in enumerate(alternatives):
        label = weights.label + (f" ({place + 2})" if weights.label in tables else "")
        study.progress(0.1 + 0.1 * place / len(alternatives), f"Refitting with other weights: {label}")
        other = Study(study.data, study.selection, weights, study.seed, base=study.base)
        try:
            refitted = estimate(build_equation(spec, other)[0], spec.spatial, spec.method, spec.covariance)
        except UserError as error:
            study.note(f"There is no refit under '{label}'. {error}")
            continue
        tables[label] = refitted.table(spec.level)
        for note in other.notes:
            study.note(note)
    table = pd.concat(tables, names=["weights"]).reset_index(level=0).reset_index(drop=True)
    return table.assign(survives=_unanimous(table, spec.level))


def stars(p_values: pd.Series) -> np.ndarray:
    """How many of the levels 10%, 5% and 1% each p-value meets."""
    return (p_values.to_numpy(float)[:, None] <= _STAR_LEVELS + _ROUNDING).sum(axis=1)


def verdicts(table: pd.DataFrame, level: float) -> pd.Series:
    """For each row of a table of coefficients: 1 if above zero, -1 if below, and 0 if it cannot be told from zero."""
    middle = table["lower"].astype(float) + table["upper"].astype(float)
    return np.sign(middle) * (table["p_value"].astype(float) <= 1 - level + _ROUNDING) + 0.0


def usual_weights(geography: Geography, ids: Sequence[str]) -> list[WeightsSpec]:
    """Borders, the nearest 4 and 8, and a band that suits the size of the regions: 50 miles for US counties."""
    nearest = [WeightsSpec(kind="knn", k=k) for k in (4, 8) if 2 * k < len(ids)]
    band = WeightsSpec(kind="distance", distance=usual_band(geography, ids))
    return [*[WeightsSpec()] * (not geography.points), *nearest, band]


def _labelled(found: Estimate, level: float) -> pd.DataFrame:
    table = found.table(level)
    table.insert(0, "estimator", found.estimator)
    table.insert(1, "inference", "asymptotic")
    return table


def _unanimous(table: pd.DataFrame, level: float) -> pd.Series:
    """Whether all of a term's rows reach one verdict."""
    return verdicts(table, level).groupby(table["term"]).transform("nunique") <= 1
