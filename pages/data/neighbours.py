"""What the chosen weights make of the sample: neighbour counts, islands, and one region's neighbours."""

from contextlib import suppress

import numpy as np
import pandas as pd

from components import formats, theme
from components.blocks import Block, Column, Figure, Fold, Heading, Map, Prose, Stat, Stats, Table
from components.fields import Region
from engine import UserError
from engine.errors import counted
from engine.spatial.notes import notes_on
from engine.spatial.weights import Weights

from .view import DataView

Link = tuple[str, str, float]

_MOST_DRAWN = 100
_COLOURS = {"Chosen": theme.ORANGE, "Neighbour": "#9ec5e8", "Other": "#dcd9d1"}


def blocks(view: DataView) -> list[Block]:
    try:
        if view.data.geography is None and view.weights_spec.needs_map:
            return []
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
    notes = list(notes_on(weights, view.weights_spec, view.data))
    spread = Figure("spread", f"{view.nouns.capitalize()} by neighbours", _histogram(counts, view.nouns), height=240)
    chosen = view.get("view.region")
    region = chosen if chosen in weights.ids else weights.ids[counts.argmax()]
    return [
        Heading("Neighbours", rule),
        Stats(stats),
        *([_close_up(view, weights, region)] if view.data.geography else []),
        _strengths(view, weights, region),
        *([Prose(notes, "About these neighbours", "note")] if notes else []),
        Fold("counts", "How many neighbours", [spread], f"From {counts.min():,} to {counts.max():,}."),
    ]


def links_of_clicked(view: DataView) -> list[Link]:
    with suppress(UserError):
        if (region := view.get("view.region")) and region in (weights := _weights(view)).ids:
            return _links(weights, region)
    return []


def _links(weights: Weights, region: str) -> list[Link]:
    return [(region, other, share) for other, share in weights.shares(region).head(_MOST_DRAWN).items()]


def _weights(view: DataView) -> Weights:
    if not (linkable := view.study.linkable(view.ids)):
        raise UserError("No region of the sample is on the map; widen the sample.")
    return view.study.weights(linkable, quiet=True)


def _close_up(view: DataView, weights: Weights, region: str) -> Map:
    assert view.data.geography is not None
    near, links = weights.neighbours(region), _links(weights, region)
    kinds = pd.Series("Other", weights.ids)
    kinds[near], kinds[region] = "Neighbour", "Chosen"
    drawn = f", of which the {len(links)} strongest are drawn" if len(near) > len(links) else ""
    caption = f"{counted(len(near), 'neighbour')}{drawn}. A thicker line is a stronger link."
    picker = Region("view.region", view.noun.capitalize(), "Or click either map.", among=weights.ids, default=region)
    return Map(
        "near",
        f"The neighbours of {view.name(region)}",
        kinds,
        caption if near else "It has no neighbour.",
        colours=_COLOURS,
        click="view.region",
        controls=[picker],
        width="half",
        focus=[region, *(other for _, other, _ in links)],
        links=links,
    )


def _strengths(view: DataView, weights: Weights, region: str) -> Table:
    shares = weights.shares(region)
    return Table(
        "strengths",
        f"How much each counts for {view.name(region)}",
        pd.DataFrame({"neighbour": view.names(shares.index), "share": shares.to_numpy()}),
        {
            "neighbour": Column("Neighbour"),
            "share": Column("Weight", lambda share: f"{share:.1%}", "Its share in the neighbours' average."),
        },
        width="half" if view.data.geography else "full",
    )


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
