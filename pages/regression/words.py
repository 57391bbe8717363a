"""The regression's models, methods and terms in words."""

import pandas as pd

from components import formats
from components.view import View
from engine import Result
from engine.terms import in_sentence

MODELS = {
    "none": "No spatial part",
    "error": "Spatial error",
    "durbin": "Spatial Durbin",
    "durbin_error": "Spatial Durbin error",
    "slx": "Neighbours' regressors (SLX)",
    "lag": "Spatial lag",
    "combo": "Lag and error combined",
}
ERRORS = {"robust": "Robust", "conley": "Conley’s", "clustered": "Clustered", "classical": "Classical"}
ESTIMATORS = {"ols": "OLS", "2sls": "2SLS", "ml": "ML", "gm": "GM"}
SCHEMES = {"residual": "Residual", "parametric": "Parametric", "paired": "Paired", "wild": "Wild"}
SCHEME_HELP = {
    "residual": "Shuffles the filtered residuals; it assumes that every region has the same variance.",
    "parametric": "Draws normal errors; it assumes that every region has the same variance.",
    "paired": "Resamples whole filtered rows, which allows unequal variances.",
    "wild": "Flips each filtered residual's sign at random, which allows unequal variances.",
}
PARAMETERS = {"lambda": "λ (lambda), neighbours' errors", "rho": "ρ (rho), neighbours' outcome"}

LAG_CAUTION = (
    "A lag model can take shocks that neighbours share for spillovers, so check its indirect impacts against the "
    "Durbin model’s."
)

_MOST_DUMMIES = 8


def label(view: View, term: str) -> str:
    return PARAMETERS.get(term) or view.label(term)


def inside(view: View, term: str) -> str:
    """A term's label for the middle of a sentence."""
    words = view.label(term)
    is_title = words.partition(" ")[2][:1].isupper()
    return words if is_title else in_sentence(words)


def shown(view: View, table: pd.DataFrame) -> pd.DataFrame:
    """The rows worth reading, with a `label`: long lists of dummies, such as state effects, only on request."""
    dummies = table["term"].str.startswith("C(")
    if table["term"][dummies].nunique() > _MOST_DUMMIES and not view.get("view.effects"):
        table = table[~dummies]
    return table.assign(label=[label(view, term) for term in table["term"]]).reset_index(drop=True)


def slopes(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the regressors proper: no intercept, dummy or spatial parameter."""
    return table[~table["term"].isin(["intercept", *PARAMETERS]) & ~table["term"].str.startswith("C(")]


def spreads(result: Result) -> pd.Series:
    """Each regressor's standard deviation."""
    return pd.Series(result.arrays["spreads"], result.tables["coefficients"]["term"][: len(result.arrays["spreads"])])


def level(view: View) -> str:
    return f"{100 * view.get('model.level'):g}%"


def span(lower: float, upper: float) -> str:
    return formats.BLANK if pd.isna(lower) else f"{formats.number(lower)} to {formats.number(upper)}"


def starred(estimate: float, stars: int) -> str:
    """Spaces of about a star's width stand for absent ones, so that the digits of a column line up."""
    return formats.BLANK if pd.isna(estimate) else formats.number(estimate) + ("*" * int(stars)).ljust(3, "\u2004")
