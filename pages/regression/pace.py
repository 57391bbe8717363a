"""Which regressions are fitted at once, and which wait for a background job."""

from components.view import View

WITHOUT_EXTRAS = {"model.bootstrap": None, "model.alternative_weights": None}

_MOST_REGIONS = 10_000
_MOST_LINKS = 150_000
_QUICK_LOCAL = 16_000
_QUICK_MULTISCALE = 2_100
"""Regions times coefficients."""


def is_large(view: View) -> bool:
    """Whether even a single fit is too slow to wait for."""
    if len(view.ids) > _MOST_REGIONS:
        return True
    weights, geography = view.analysis.weights, view.data.geography
    if (weights.is_light and weights.kind != "knn") or not weights.needs_map or geography is None:
        return False
    mapped = geography.regions.index.intersection(view.ids).tolist()
    return len(mapped) ** 2 > _MOST_LINKS and view.study.weights(mapped).links.nnz > _MOST_LINKS


def is_long(view: View) -> bool:
    if view.get("model.kind") == "gwr":
        most = _QUICK_MULTISCALE if view.get("model.multiscale") else _QUICK_LOCAL
        return len(view.ids) * (len(view.get("model.x")) + 1) * max(view.get("model.draws") / 199, 1) ** 0.5 > most
    return any(view.get(path) for path in WITHOUT_EXTRAS) or is_large(view)
