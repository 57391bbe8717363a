"""A Study: all that a model needs from the rest of its Analysis. It keeps the notes on what was left out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from .data.dataset import Dataset
from .data.spec import DataSpec
from .errors import UserError, counted, listing
from .limits import MAX_LINKS
from .sample import Sample, factors
from .selection import select_rows
from .spatial.notes import notes_on
from .spatial.spec import WeightsSpec
from .spatial.weights import Weights, build_weights
from .terms.evaluate import Evaluator, tree, where
from .terms.parser import Node

Progress = Callable[[float, str], None]
Gaps = Literal["allow", "refuse", "drop_regions"]

_MOST_NAMED = 200


class Study:
    def __init__(
        self,
        data: Dataset,
        selection: DataSpec | None = None,
        weights: WeightsSpec | None = None,
        seed: int = 1,
        progress: Progress | None = None,
        base: Path | None = None,
    ) -> None:
        self.data = data
        self.selection = selection or DataSpec(source=data.title)
        self.weights_spec = weights or WeightsSpec()
        self.seed = seed
        self.progress: Progress = progress or (lambda fraction, message: None)
        self.base = base
        self.notes = list(data.notes)
        self.used: tuple[Sample, Sequence[str]] | None = None
        """The sample and terms that the Result describes: the first that the model asked for, unless it sets others."""
        self._weights: dict[tuple[WeightsSpec, tuple[str, ...]], Weights] = {}
        self._noted: set[tuple[WeightsSpec, tuple[str, ...]]] = set()
        self._evaluator = Evaluator(
            data, self.selection.variables, self.weights, not self.weights_spec.needs_map, self.note
        )
        if data.simulated:
            self.note("The data is simulated: it describes no real place.")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def rng(self, *stream: int) -> np.random.Generator:
        """A generator for one numbered stream, such as a chain or a block of draws, whoever computes it."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))

    @cached_property
    def rows(self) -> pd.MultiIndex:
        """The (id, year) rows that the Analysis selects, before any is dropped for a missing value."""
        return select_rows(self.selection, self._evaluator, self.note)

    @property
    def years(self) -> list[int]:
        return sorted(self.rows.get_level_values(1).unique().tolist()) if self.data.is_panel else []

    def weights(self, ids: Sequence[str], spec: WeightsSpec | None = None, quiet: bool = False) -> Weights:
        """Weights among `ids`, by the Analysis's spec or another. Islands and doubts are noted, unless `quiet`."""
        spec = spec or self.weights_spec
        key = (spec, tuple(ids))
        if key not in self._weights:
            # A term can name any number of wide bands, and all of them would not fit in memory.
            while sum(kept.links.nnz for kept in self._weights.values()) > MAX_LINKS:
                del self._weights[next(iter(self._weights))]
            self._weights[key] = build_weights(spec, ids, self.data.geography, self.base, self.data.ids, self._first)
        if not quiet and key not in self._noted:
            self._noted.add(key)
            for text in notes_on(self._weights[key], spec, self.data):
                self.note(text)
        return self._weights[key]

    def linkable(self, ids: Sequence[str]) -> list[str]:
        """Those of `ids` that can have neighbours: the ones on the map, if the weights come from it."""
        geography = self.data.geography if self.weights_spec.needs_map else None
        return (pd.Index(ids)[geography.holds(ids)] if geography else pd.Index(ids)).tolist()

    def _first(self, term: str, ids: Sequence[str]) -> pd.Series:
        """Each region's first value in the sample's years: weights should be settled before what they explain."""
        rows, node = pd.MultiIndex.from_product([ids, self._years_of_weights]), self._tree(term)
        if self._evaluator.has_spatial_lag(node):
            raise UserError(f"Neighbours cannot be defined by '{term}', which itself needs them; leave W() out of it.")
        by_region = pd.Series(replace(self._evaluator).evaluate(node, rows), rows).groupby(level=0, sort=False)
        if self.data.is_panel and by_region.nunique().max() > 1:
            self.note(
                f"The weights take '{term}' in each {self.data.noun[0]}'s first year in the sample; "
                f"for another, write at({term}, {self._years_of_weights[-1]})."
            )
        return by_region.first()

    @property
    def _years_of_weights(self) -> list[int]:
        """Not from `rows`, whose filter may need the weights."""
        first, last = self.selection.years or (None, None)
        return [year for year in self.data.years if (first or year) <= year <= (last or year)] or [0]

    def everything(self, rows: pd.MultiIndex | None = None) -> Sample:
        """The selected rows, or the given ones, with nothing dropped: terms may be NaN."""
        return Sample(self.rows if rows is None else rows, self._evaluator, self.weights)

    def cross_section(self, terms: Sequence[str], spatial: bool = False, year: int | None = None) -> Sample:
        """One complete row a region. `spatial` also drops regions that are not on the map.

        From a panel this takes `year`, or the only year selected. Terms that are the same in every year, as
        growth() and at() are, need neither.
        """
        rows = self.rows
        if year is not None and self.data.is_panel:
            if year not in self.years:
                raise UserError(f"The sample has no rows for {year}; choose from {self.years[0]} to {self.years[-1]}.")
            rows = rows[rows.get_level_values(1) == year]
        elif len(self.years) > 1:
            rows = self._one_row_a_region(terms, rows)
        return self._use(self.everything(self._complete(terms, rows, spatial)), terms)

    def panel(self, terms: Sequence[str], spatial: bool = False, gaps: Gaps = "allow", even: bool = False) -> Sample:
        """The complete rows of a panel. `gaps` says what becomes of a region that lacks some years.

        With `even`, the years must also be evenly spaced, as a dynamic model needs.
        """
        if len(self.years) < 2:
            raise UserError("This model needs several years of data; choose a panel, or widen the years.")
        sample = self.everything(self._complete(terms, self.rows, spatial))
        steps = np.diff(sample.periods)
        if even and len(set(steps)) > 1:
            place = int(np.argmax(steps > steps.min()))
            before, after = sample.periods[place : place + 2]
            raise UserError(
                f"The years have a gap between {before} and {after}; fill it in, or keep the years on one side of it."
            )
        if gaps == "allow" or sample.is_balanced:
            return self._use(sample, terms)
        absent = pd.MultiIndex.from_product([sample.regions, sample.periods]).difference(sample.rows)
        short = absent.get_level_values(0).unique()
        if gaps == "refuse" or len(short) == len(sample.regions):
            raise UserError(
                f"This model needs every {self.data.noun[0]} in every year, and there is a gap in "
                f"{where(self.data, absent)}; fill it in, narrow the years, or leave those {self.data.noun[1]} out."
            )
        self._note_regions(short, "to balance the panel")
        return self._use(self.everything(sample.rows[~sample.rows.get_level_values(0).isin(short)]), terms)

    def _use(self, sample: Sample, terms: Sequence[str]) -> Sample:
        self.used = self.used or (sample, list(terms))
        return sample

    def _tree(self, term: str) -> Node:
        return tree(term, self.data, self.selection.variables)

    def _parts(self, term: str, rows: pd.MultiIndex, lags: bool = True) -> list[np.ndarray]:
        """A term's parts, good for telling where it is missing and whether it varies. Without `lags`, W(x) is x."""
        node = self._tree(term)
        # These rows may not be the last, so their islands are not noted.
        evaluator = replace(self._evaluator, weights=partial(self.weights, quiet=True) if lags else None)
        return [evaluator.evaluate(part, rows) for part in [p for p in factors(node) if p is not None] or [node]]

    def _one_row_a_region(self, terms: Sequence[str], rows: pd.MultiIndex) -> pd.MultiIndex:
        ids = rows.get_level_values(0)
        for term in terms:
            try:
                parts = self._parts(term, rows, lags=False)
            except UserError:
                # log(W(x)) can be sound where log(x) is not. A true fault is raised again here.
                parts = self._parts(term, rows)
            if any(pd.Series(part).groupby(ids).nunique(dropna=False).max() > 1 for part in parts):
                raise UserError(
                    f"'{term}' changes from year to year and this model takes one row a {self.data.noun[0]}; "
                    f"select a single year, or write at({term}, {self.years[0]})."
                )
        return rows[~ids.duplicated()]

    def _complete(self, terms: Sequence[str], rows: pd.MultiIndex, spatial: bool) -> pd.MultiIndex:
        if spatial and self.data.geography and self.weights_spec.needs_map:
            ids = rows.get_level_values(0)
            if not (mapped := self.data.geography.regions.index.get_indexer(ids) >= 0).all():
                self._note_regions(ids[~mapped].unique(), "for having no shape on the map")
                rows = rows[mapped]
        lagged = [term for term in terms if self._evaluator.has_spatial_lag(self._tree(term))]
        rows = self._with_values([term for term in terms if term not in lagged], rows)
        # Leaving a region out changes its neighbours' averages, and may leave one of them with none.
        while len(kept := self._with_values(lagged, rows)) < len(rows):
            rows = kept
        return rows

    def _with_values(self, terms: Sequence[str], rows: pd.MultiIndex) -> pd.MultiIndex:
        keep = np.ones(len(rows), bool)
        for term in dict.fromkeys(terms):
            missing = np.logical_or.reduce([pd.isna(part) for part in self._parts(term, rows)])
            if missing.all():
                raise UserError(f"'{term}' is missing in every row of the sample; choose another variable or year.")
            if (missing & keep).any():
                self._note_rows(term, rows, missing & keep)
            keep &= ~missing
        if not keep.any():
            raise UserError(f"No row has all of {listing(dict.fromkeys(terms))}; remove the terms with most gaps.")
        return rows[keep]

    def _note_regions(self, ids: pd.Index, reason: str) -> None:
        names = listing(self.data.named(ids), _MOST_NAMED)
        self.note(f"Left out {counted(len(ids), *self.data.noun)} {reason}: {names}.")

    def _note_rows(self, term: str, rows: pd.MultiIndex, dropped: np.ndarray) -> None:
        years = rows.get_level_values(1)
        empty = years.unique().difference(years[~dropped].unique())
        if len(empty):
            self.note(f"Left out {listing(empty, _MOST_NAMED)}, where '{term}' is missing throughout.")
        if (rest := dropped & ~years.isin(empty)).any():
            self.note(f"'{term}' is missing, so left out {where(self.data, rows[rest], _MOST_NAMED)}.")
