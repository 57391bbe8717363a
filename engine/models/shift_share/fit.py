"""From an Analysis to the Result of a shift-share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ...clusters.assign import Clusters, assign
from ...clusters.profile import cluster_tables
from ...clusters.spec import ClusterSpec
from ...data.membership import find_ids
from ...errors import UserError, counted, listing
from ...result import Result
from ...sample import Sample
from ...sectors.accounts import REMAINDER, Accounts, available, chosen, period, sector_names, withheld_table
from ...sectors.spec import Prices, SectorChoice
from ...spec import ModelSpec
from ...study import Study
from .classic import Reference, decompose_jobs, location_quotients
from .identity import Books, comparable, decades, decompose


class ShiftShareSpec(ModelSpec, SectorChoice):
    kind: Literal["shift_share"] = "shift_share"
    from_: int | None = Field(default=None, alias="from")
    to: int | None = None
    prices: Prices = "1982-84"
    clusters: ClusterSpec | None = None
    region: str | None = Field(default=None, max_length=200)
    """An id or a named region, whose structure through time is added."""

    follow_ups: ClassVar[frozenset[str]] = frozenset({"region"})


@dataclass(frozen=True)
class Economy:
    regions: list[str]
    years: list[int]
    sectors: list[str]
    earnings: Books
    jobs: Books

    def effects(self, span: tuple[int, int], members: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """Columns (places, sectors + 1) for the regions, or for the groups that `members` (groups, regions) marks."""
        ends = np.searchsorted(self.years, span)
        earnings, jobs = comparable(self.earnings.at(ends), self.jobs.at(ends))
        if members is not None:
            members = members & ~np.isnan(earnings.total + jobs.total).any(axis=1)
            earnings, jobs = earnings.summed(members), jobs.summed(members)
        earnings_effect, share_effect = decompose(earnings, jobs)
        return {
            "earnings_effect": earnings_effect,
            "share_effect": share_effect,
            "total": earnings_effect + share_effect,
        }

    def rows(self, places: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
        """One row for each of `places` and each sector, from columns that broadcast to (places, sectors + 1)."""
        sectors = [*self.sectors, REMAINDER]
        shape = (len(places), len(sectors))
        values = {name: np.broadcast_to(column, shape).ravel() for name, column in columns.items()}
        return places.merge(pd.DataFrame({"sector": sectors}), how="cross").assign(**values)

    def structure(self, places: pd.DataFrame, members: np.ndarray) -> pd.DataFrame:
        shares = {"job_share": self.jobs, "earnings_share": self.earnings}
        width = len(self.sectors) + 1
        columns = {name: books.summed(members).shares().reshape(-1, width) for name, books in shares.items()}
        return self.rows(places.merge(pd.DataFrame({"year": self.years}), how="cross"), columns)


def fit(spec: ShiftShareSpec, study: Study) -> Result:
    economy = _economy(spec, study, _sample(spec, study))
    span, parts = (economy.years[0], economy.years[-1]), decades(economy.years)
    if "earnings" not in _measures(study):
        note = "The data has no earnings by sector, so only jobs are decomposed."
        return Result(_job_tables(economy), {"from": span[0], "to": span[1], "regions": len(economy.regions)}, [note])
    clusters = None
    if spec.clusters:
        inherited = {"from_": span[0], "to": span[1], "sectors": spec.sectors, "merge": spec.merge}
        unset = {name: value for name, value in inherited.items() if not getattr(spec.clusters, name)}
        clusters = assign(spec.clusters.model_copy(update=unset), study, economy.regions)
    regions, (groups, members) = pd.DataFrame({"region": economy.regions}), _groups(economy.regions, clusters, study)

    def by_decade(places: pd.DataFrame, members: np.ndarray | None) -> pd.DataFrame:
        spans = [(places.assign(**{"from": first, "to": last}), (first, last)) for first, last in parts]
        return pd.concat(
            [economy.rows(rows, economy.effects(span, members)) for rows, span in spans], ignore_index=True
        )

    effects, group_effects = economy.effects(span), economy.effects(span, members)
    pay = economy.earnings.total / economy.jobs.total
    totals = regions.assign(
        **({"cluster": clusters.labels} if clusters else {}),
        first_earnings_per_job=pay[:, 0],
        last_earnings_per_job=pay[:, -1],
        **{name: np.nansum(values, axis=1) for name, values in effects.items()},
        remainder=effects["total"][:, -1],
    )
    shares = {"job_share_change": economy.jobs.shares(), "earnings_share_change": economy.earnings.shares()}
    changes = {name: values[:, -1] - values[:, 0] for name, values in shares.items()}
    first_shares = shares["job_share_change"][:, 0]
    share_change = economy.rows(regions, changes | {"first_job_share": first_shares})
    by_sector = share_change.groupby("sector", sort=False)[["first_job_share", "job_share_change"]]
    variation = (by_sector.std() / by_sector.mean().abs()).set_axis(["first", "change"], axis=1)
    missing = np.isnan(economy.earnings.sectors + economy.jobs.sectors)
    tables = {
        "decomposition": economy.rows(regions, effects),
        "totals": totals,
        "decades": by_decade(regions, None),
        "group_decomposition": economy.rows(groups, group_effects),
        "group_decades": by_decade(groups, members),
        "structure": economy.structure(groups, members),
        "share_change": share_change,
        "share_variation": variation.drop(REMAINDER).reset_index(),
        **_job_tables(economy),
        "withheld": withheld_table(missing, economy.regions, economy.sectors),
    }
    statistics = {
        "from": span[0],
        "to": span[1],
        "regions": len(economy.regions),
        **{name: float(np.nansum(values[0])) for name, values in group_effects.items()},
        "withheld_cells": int(missing.sum()),
    }
    notes = []
    if count := int(np.isnan(effects["total"]).any(axis=1).sum()):
        notes.append(
            f"In {counted(count, *study.data.noun)} a sector is withheld in {span[0]} or {span[1]}. Nothing is "
            f"imputed for the shift-share: the row '{REMAINDER}' holds what such sectors, and any left out, contribute."
        )
    return Result(tables | (cluster_tables(clusters) if clusters else {}), statistics, notes)


def follow_up(spec: ShiftShareSpec, study: Study, fitted: Result) -> Result:
    if spec.region is None:
        return Result()
    known = set(fitted.tables["jobs_decomposition"]["region"])
    is_named = spec.region in study.selection.regions
    ids = find_ids([spec.region], study.data, study.selection.regions, study.note)
    if not ids or not (is_named or ids[0] in known):
        raise UserError(f"'{spec.region}' is not in the sample; choose the id of a {study.data.noun[0]} that is.")
    years = [year for year in study.years if fitted.statistics["from"] <= year <= fitted.statistics["to"]]
    economy = _economy(spec, study, study.everything(pd.MultiIndex.from_product([sorted(ids), years])))
    place = pd.DataFrame({"region": [spec.region if is_named else ids[0]]})
    return Result({"region_structure": economy.structure(place, np.ones((1, len(ids)), bool))})


def _job_tables(economy: Economy) -> dict[str, pd.DataFrame]:
    """Against the sum of the sample."""
    jobs, regions = economy.jobs.at(np.array([0, -1])), pd.DataFrame({"region": economy.regions})
    reference = Reference.summing(jobs)
    first, last = np.pad(location_quotients(jobs, reference), ((0, 0), (0, 0), (0, 1))).swapaxes(0, 1)
    quotients = economy.rows(regions, {"value": last, "first": first})
    return {
        "location_quotients": quotients[quotients["sector"] != REMAINDER].reset_index(drop=True),
        "jobs_decomposition": economy.rows(regions, decompose_jobs(jobs, reference)),
    }


def _measures(study: Study) -> list[str]:
    """Both, unless only jobs come by sector."""
    by_sector = (
        sector_names(study.data, [measure], list(study.selection.variables)) for measure in ("earnings", "jobs")
    )
    return ["jobs"] if [bool(names) for names in by_sector] == [False, True] else ["earnings", "jobs"]


def _sample(spec: ShiftShareSpec, study: Study) -> Sample:
    """The years of the period, for the regions that have both totals at both ends."""
    measures, everything = _measures(study), study.everything()
    sectors = chosen(spec, available(study, measures))
    accounts, years = Accounts(everything), np.array(everything.periods)
    sound = np.all([accounts.total(measure) > 0 for measure in measures], axis=0)
    published = ~np.isnan(sum(accounts.by_sector(measure, sectors) for measure in measures)).all(axis=2)
    first, last = period(years[(sound & published).any(axis=0)].tolist(), spec.from_, spec.to)
    keep, regions = sound[:, np.searchsorted(years, [first, last])].all(axis=1), np.array(everything.regions)
    if not keep.any():
        raise UserError(
            f"No {study.data.noun[0]} has total {listing(measures)} in both {first} and {last}; narrow the period."
        )
    if not keep.all():
        study.note(
            f"Left out {counted((~keep).sum(), *study.data.noun)} whose total {' or '.join(measures)} in {first} "
            f"or {last} are missing, zero or negative: {listing(study.data.named(regions[~keep]), 200)}."
        )
    rows = everything.rows
    within = (everything.years >= first) & (everything.years <= last)
    return study.everything(rows[within & rows.get_level_values(0).isin(regions[keep])])


def _economy(spec: ShiftShareSpec, study: Study, sample: Sample) -> Economy:
    measures, accounts = _measures(study), Accounts(sample, spec.prices)
    sectors, books = chosen(spec, available(study, measures)), {}
    for measure in measures:
        total = accounts.total(measure)
        books[measure] = Books(accounts.by_sector(measure, sectors), np.where(total > 0, total, np.nan))
    jobs = books["jobs"]
    unknown = Books(jobs.sectors * np.nan, jobs.total * np.nan)
    return Economy(sample.regions, sample.periods, sectors, books.get("earnings", unknown), jobs)


def _groups(regions: Sequence[str], clusters: Clusters | None, study: Study) -> tuple[pd.DataFrame, np.ndarray]:
    """The whole sample, each state and each cluster: their `level` and `group`, and a mask (groups, regions)."""
    labels = {"all": np.full(len(regions), "all"), "state": study.data.states.reindex(regions).to_numpy(object)}
    names = [("all", "all"), *(("state", state) for state in sorted(pd.Series(labels["state"]).dropna().unique()))]
    if clusters:
        labels["cluster"] = clusters.labels
        names += [("cluster", name) for name in clusters.names]
    return pd.DataFrame(names, columns=["level", "group"]), np.array([labels[level] == name for level, name in names])
