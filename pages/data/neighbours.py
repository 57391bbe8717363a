"""What the chosen weights make of the sample: neighbour counts, islands, and one region's neighbours."""

from contextlib import suppress

import numpy as np
import pandas as pd

from components import formats, theme
from components.blocks import Block, Figure, Heading, Map, Prose, Stat, Stats
from components.fields import Region
from engine import UserError
from engine.errors import counted
from engine.spatial.weights import Weights

from .view import DataView

_COLOURS = {"Chosen": theme.ORANGE, "Neighbour": theme.BLUE, "Other": "#dcd9d1"}


def blocks(view: DataView) -> list[Block]:
    if view.data.geography is None:
        return []
    try:
        weights = _weights(view)
    except UserError as error:
        return [Heading("Neighbours"), Prose(str(error), tone="warning")]
    counts, islands = weights.counts, weights.islands
    rule = f"Spatial models average over each {view.noun}'s neighbours. The rule here: {view.weights_spec.label}."
    stats = [
        Stat("Average neighbours", formats.number(counts.mean(), 2), "Counted inside the sample."),
        Stat("Fewest", f"{counts.min():,}", f"The least that any {view.noun} has."),
        Stat(
            "Most", f"{counts.max():,}", f"The most that any {view.noun} has.", view.name(weights.ids[counts.argmax()])
        ),
        Stat(
            "Islands", f"{len(islands):,}", f"{view.nouns.capitalize()} with no neighbour. Their spatial lag is zero."
        ),
    ]
    names = f"Islands: {_names(view, islands)}." if islands else ""
    return [
        Heading("Neighbours", rule),
        Stats(stats),
        _close_up(view, weights),
        Figure("counts", "How many neighbours", _histogram(counts, view.nouns), names, width="half", height=380),
    ]


def ringed(view: DataView) -> list[str]:
    """The clicked region and its neighbours."""
    region = view.get("view.region")
    with suppress(UserError):
        if region and region in (weights := _weights(view)).ids:
            return [region, *weights.neighbours(region)]
    return []


def _names(view: DataView, ids: list[str], most: int = 30) -> str:
    return "; ".join(view.names(ids[:most])) + (f"; and {len(ids) - most:,} more" if len(ids) > most else "")


def _weights(view: DataView) -> Weights:
    assert view.data.geography is not None
    ids = pd.Index(view.ids)
    mapped = ids[view.data.geography.holds(ids)].tolist()
    if not mapped:
        raise UserError("No region of the sample is on the map; widen the sample.")
    return view.study.weights(mapped)


def _close_up(view: DataView, weights: Weights) -> Map:
    assert view.data.geography is not None
    region = view.get("view.region")
    region = region if region in weights.ids else weights.ids[weights.counts.argmax()]
    near = weights.neighbours(region)
    if view.data.geography.us:
        states = view.data.states[list(weights.ids)]
        around = states.index[states.isin(states[[region, *near]])].tolist()
    else:
        around = list(dict.fromkeys([region, *near, *(far for id_ in near[:50] for far in weights.neighbours(id_))]))
    kinds = pd.Series("Other", around)
    kinds[near], kinds[region] = "Neighbour", "Chosen"
    caption = f"{counted(len(near), 'neighbour')}: {_names(view, near)}." if near else "It has no neighbour."
    picker = Region("view.region", view.noun.capitalize(), "Or click either map.", among=weights.ids, default=region)
    title = f"The neighbours of {view.name(region)}"
    return Map("near", title, kinds, caption, colours=_COLOURS, click="view.region", controls=[picker], width="half")


def _histogram(counts: np.ndarray, nouns: str) -> dict[str, object]:
    values, frequency = np.unique(counts, return_counts=True)
    bars = {
        "type": "bar",
        "x": values.tolist(),
        "y": frequency.tolist(),
        "width": 0.85,
        "marker": {"color": [theme.BLUE if value else theme.ORANGE for value in values]},
        "hovertemplate": f"%{{y:,}} {nouns} have %{{x}}<extra></extra>",
    }
    axis = {
        "title": {"text": "Neighbours"},
        "range": [-0.6, int(values[-1]) + 1],
        "dtick": max(1, int(values[-1]) // 10),
    }
    return {"data": [bars], "layout": {"xaxis": axis, "yaxis": {"title": {"text": nouns.capitalize()}}}}
