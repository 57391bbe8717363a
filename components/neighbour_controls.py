"""The controls that say who neighbours whom: a rule, or weights that the user uploaded."""

import json
from contextlib import suppress
from typing import Any

from engine import UserError
from engine.analysis import validated
from engine.data import catalogue, store
from engine.spatial import files
from engine.spatial.spec import WeightsSpec

from .fields import Choice, Control, Number, Remark, Term
from .view import View

RULES = {
    "queen": "Share a border or a corner",
    "rook": "Share a border",
    "knn": "The nearest few",
    "distance": "Within a distance",
    "inverse_distance": "Inverse distance",
    "kernel": "Fading with distance (kernel)",
    "delaunay": "Natural neighbours (Delaunay)",
    "group": "In the same group",
}
_KERNELS = {"triangular": "Triangular", "parabolic": "Parabolic", "bisquare": "Bisquare", "gaussian": "Gaussian"}
_VALUES = {"weights": "Strengths", "distances": "Distances", "ignore": "To be ignored"}
_DIRECTIONS = {"out": "Where its flows go", "in": "Where its flows come from", "both": "Both, added up"}
_MATCHES = {"ids": "By id", "from_0": "By position, from 0", "from_1": "By position, from 1"}
_LASTING = ("k", "distance", "unit", "size", "outside_neighbors")
"""The settings that outlast a change of rule."""


class _Source(Choice):
    """Sets all of `weights`, since an upload is a kind and a path at once. It shows its `default` as chosen."""

    def value(self, view: View) -> str:
        return json.dumps(self.default, sort_keys=True, separators=(",", ":"))


def controls(view: View) -> list[Control]:
    try:
        spec = validated(WeightsSpec, {"kind": view.get("weights.kind")} | dict(view.document.get("weights") or {}))
    except (UserError, TypeError, ValueError):
        spec = WeightsSpec()
    shown = [_source(view, spec), *(_of_file(view, spec) if spec.kind == "file" else _of_rule(view, spec))]
    shown += [
        Term("weights.size", "Weight by size", "Larger neighbours count for more, as by population.", optional=True),
        Choice(
            "weights.outside_neighbors",
            "Neighbours outside the sample",
            "Counting them keeps each weight as it is on the whole map, so border rows sum to less than one.",
            {"drop": "Ignore", "count": "Count"},
            buttons=True,
        ),
    ]
    if spec.kind != "file":
        shown.append(Remark("Upload commuting, migration or other weights", link="/data"))
    return shown


def _source(view: View, spec: WeightsSpec) -> Control:
    kept = spec.model_dump(mode="json", include=set(_LASTING), exclude_defaults=True)
    uploads = {record.source: record.title for record in catalogue.records(view.owner) if "weights" in record.details}
    chosen: dict[str, Any] = kept | {"kind": spec.kind}
    if spec.kind == "file":
        chosen["path"] = path = str(spec.path)
        uploads.setdefault(path, store.record(path).title if store.holds(path) else "A file that is not here")
    options = [(kept | {"kind": kind}, label) for kind, label in RULES.items()]
    options += [(kept | {"kind": "file", "path": path}, f"From {title}") for path, title in uploads.items()]
    help_ = f"Which {view.nouns} count as neighbours of each other."
    return _Source("weights", "Neighbours", help_, options, default=chosen)


def _of_rule(view: View, spec: WeightsSpec) -> list[Control]:
    shown: list[Control] = []
    if spec.kind == "knn":
        shown.append(Number("weights.k", "How many", f"The number of nearest {view.nouns}, by centre.", 1, 100))
    if spec.has_band:
        help_ = "The greatest distance between centres."
        shown.append(Number("weights.distance", f"Distance ({spec.unit})", help_, 1, 25_000, 10))
    if spec.kind == "inverse_distance":
        shown.append(Number("weights.power", "Power", "With 2, twice as far counts a quarter as much.", 0.5, 6, 0.5))
    if spec.kind == "kernel":
        shown.append(Choice("weights.kernel", "Kernel", "How the weight falls away with distance.", _KERNELS))
    if spec.kind == "group":
        shown.append(Term("weights.group", "Group", "Such as the state, or a commuting zone.", text=True))
    if spec.has_orders:
        shown.append(Number("weights.order", "Steps away", "With 2, the neighbours' neighbours count too.", 1, 10))
    if spec.has_orders and spec.order > 1:
        options = {True: "Include", False: "Leave out"}
        help_ = "Without them, only the outer ring counts."
        shown.append(Choice("weights.lower_orders", "Nearer steps", help_, options, buttons=True))
    return shown


def _of_file(view: View, spec: WeightsSpec) -> list[Control]:
    shown: list[Control] = []
    with suppress(UserError):
        file, _ = files.read_file(spec, None)
        if len(file.flows) > 1:
            options = {name: name.replace("_", " ").capitalize() for name in file.flows}
            help_ = "The column that gives a link's strength."
            shown.append(Choice("weights.column", "Figure", help_, options, default=file.flows[0]))
        if file.flows:
            help_ = "A greater strength counts for more, and a greater distance for less."
            shown.append(Choice("weights.values", "The figures are", help_, _VALUES))
            help_ = f"Whether a {view.noun}'s neighbours are its destinations or its origins."
            shown.append(Choice("weights.direction", f"A {view.noun}'s neighbours", help_, _DIRECTIONS))
        if file.format != "table of pairs" and file.ids.str.isdecimal().all():
            help_ = "A position counts along the data's ids, in rising order."
            shown.append(Choice("weights.match", f"The file names {view.nouns}", help_, _MATCHES))
    return shown
