"""The sector VAR's data: which sectors, years and regions can be modelled, and why the others cannot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import UserError, counted, listing
from ...sample import Sample
from ...sectors.accounts import Accounts, available, chosen, sector_names
from ...sectors.spec import SectorChoice
from ...study import Study
from ...terms.evaluate import where
from ...terms.logs import level_behind, named_as_log
from .spec import SectorVarSpec

_MOST_MISSING = 0.15
_MOST_REGIONS_LOST = 0.03


@dataclass(frozen=True, eq=False)
class SectorPanel:
    """Z is (regions, years, sectors), with NaN for gaps. `named` (sectors,) marks those that are not terms."""

    sample: Sample
    sectors: list[str]
    Z: np.ndarray
    named: np.ndarray
    logged: np.ndarray


def prepare(spec: SectorVarSpec, study: Study) -> SectorPanel:
    names, terms = _names_and_terms(spec, study)
    sample = _rows(study, names)
    values = _values(sample, names, terms, spec)
    if not spec.sectors:
        usable = _usable(values, names, study)
        names, values = np.array(names)[usable].tolist(), values[:, :, usable]
    sectors, named = [*names, *terms], np.arange(len(names) + len(terms)) < len(names)

    years = _years(values, sample.periods, sectors, study)
    values = values[:, np.isin(sample.periods, years)]
    regions = np.array(sample.regions)
    drop = spec.gaps == "drop_regions" or (spec.gaps is None and not spec.sectors)
    keep = _sound_regions(values, sample, years, sectors, named, drop, study)
    Z = values[keep]
    Z[:, :, named] = np.log(Z[:, :, named])
    logged = [True] * len(names) + [spec.logged or _is_log(term, study) for term in terms]
    rows = pd.MultiIndex.from_product([regions[keep].tolist(), years], names=["id", "year"])
    return SectorPanel(study.everything(rows), sectors, Z, named, np.array(logged))


def _names_and_terms(spec: SectorVarSpec, study: Study) -> tuple[list[str], list[str]]:
    """In data by sector, a bare word that is not a column is taken for a sector's name."""
    data, added = study.data, list(study.selection.variables)
    is_by_sector = sector_names(data, ["earnings"], added) or "industries" in data.details
    names = [
        word
        for word in spec.sectors
        if is_by_sector and word.isidentifier() and word not in added and not data.column(word)
    ]
    terms = [word for word in spec.sectors if word not in names]
    if terms and not names:
        names = [name for group in spec.merge for name in group]
        if not names:
            return [], terms
    return chosen(SectorChoice(sectors=names, merge=spec.merge), available(study, ["earnings"])), terms


def _is_log(term: str, study: Study) -> bool:
    return bool(level_behind(term, study.data, study.selection.variables)) or named_as_log(term, study.data)


def _rows(study: Study, names: list[str]) -> Sample:
    """The mapped regions. Sectors are divided by total jobs, which are never withheld: without them there is no row."""
    return study.panel(["jobs" if names else "year"], spatial=True, even=True)


def _values(sample: Sample, names: list[str], terms: list[str], spec: SectorVarSpec) -> np.ndarray:
    """Named sectors' earnings over all jobs, not yet logged, and then the terms."""
    parts = [sample.wide(term)[:, :, None] for term in terms]
    if names:
        accounts = Accounts(sample, spec.prices)
        jobs = accounts.total("jobs")
        parts.insert(0, accounts.by_sector("earnings", names) / np.where(jobs > 0, jobs, np.nan)[:, :, None])
    return np.concatenate(parts, axis=2)


def _usable(values: np.ndarray, names: list[str], study: Study) -> np.ndarray:
    """The default sectors, as a mask: those mostly published, and positive in nearly every region."""
    held = ~np.isnan(values).all(axis=2)
    values = values[held.any(axis=1)]
    missing = np.isnan(values[held[held.any(axis=1)]]).mean(axis=0)
    negative, absent = (values <= 0).any(axis=1).mean(axis=0), np.isnan(values).all(axis=1).mean(axis=0)
    asked = np.array(["+" in name for name in names])
    scarce = ((missing > _MOST_MISSING) | (absent > _MOST_REGIONS_LOST)) & ~asked
    unloggable = (negative > _MOST_REGIONS_LOST) & ~scarce & ~asked
    if scarce.any():
        shares = [f"{name} ({part:.0%})" for name, part, out in zip(names, missing, scarce, strict=True) if out]
        study.note(
            f"Left out the sectors with most figures withheld: {listing(shares, 30)}. List 'sectors' to keep one."
        )
    if unloggable.any():
        study.note(
            f"Left out {listing(np.array(names)[unloggable], 30)}: earnings there are zero or negative in many "
            f"{study.data.noun[1]} (proprietors' losses count against them), and only positive numbers have a log."
        )
    if (scarce | unloggable).all():
        raise UserError("Every sector is often withheld, zero or negative in this sample; list the 'sectors' to model.")
    return ~(scarce | unloggable)


def _years(values: np.ndarray, periods: list[int], sectors: list[str], study: Study) -> list[int]:
    """The span in which every sector is published somewhere."""
    published = ~np.isnan(values).all(axis=0)
    if len(never := np.flatnonzero(~published.any(axis=0))):
        raise UserError(f"'{sectors[never[0]]}' is missing in every row of the sample; leave it out of the sectors.")
    whole = np.flatnonzero(published.all(axis=1))
    if len(whole) < 3:
        raise UserError("The sector VAR needs three or more years with every sector in them; widen the years.")
    if len(holes := np.flatnonzero(np.diff(whole) > 1)):
        place = whole[holes[0]] + 1
        raise UserError(
            f"The years have a gap: '{sectors[np.argmin(published[place])]}' is missing everywhere in "
            f"{periods[place]}; keep the years on one side of it, or leave that sector out."
        )
    years = periods[whole[0] : whole[-1] + 1]
    if len(years) < len(periods):
        study.note(f"Kept {years[0]} to {years[-1]}; in the other years a sector is missing everywhere.")
    return years


def _sound_regions(
    values: np.ndarray,
    sample: Sample,
    years: list[int],
    sectors: list[str],
    named: np.ndarray,
    drop: bool,
    study: Study,
) -> np.ndarray:
    """A mask of the regions that can be modelled. The others are refused, or left out with a note."""
    data, regions, keep = study.data, np.array(sample.regions), np.ones(len(values), bool)
    leave_out = f"leave those {data.noun[1]} out (set 'gaps' to 'drop_regions')"

    def set_aside(faulty: np.ndarray, reason: str) -> None:
        if (faulty := faulty & keep).any():
            names = listing(data.named(regions[faulty].tolist()), 200)
            study.note(f"Left out {counted(int(faulty.sum()), *data.noun)} where {reason}: {names}.")
        keep[faulty] = False

    if named.any():
        jobs = sample.wide("jobs")[:, np.isin(sample.periods, years)]
        if (short := ~np.all(jobs > 0, axis=1)).any() and not drop:
            raise UserError(
                f"Some years have no total jobs in the sample for {listing(data.named(regions[short].tolist()), 3)}; "
                f"narrow the years, or {leave_out}."
            )
        set_aside(short, "some years have no total jobs in the sample")
    for j, sector in enumerate(sectors):
        if named[j] and (cells := values[:, :, j] <= 0).any():
            if not drop:
                i, t = np.nonzero(cells)
                rows = pd.MultiIndex.from_arrays([regions[i].tolist(), np.array(years)[t]])
                raise UserError(
                    f"Earnings in '{sector}' are zero or negative, and so have no log, in {where(data, rows, 2)}; "
                    f"leave the sector out, merge it with a larger one, or {leave_out}."
                )
            set_aside(
                np.any(cells, axis=1), f"earnings in '{sector}' are zero or negative in some year, and have no log"
            )
        if (absent := np.all(np.isnan(values[:, :, j]), axis=1)).any():
            if not drop:
                raise UserError(
                    f"'{sector}' is missing in every year for {listing(data.named(regions[absent].tolist()), 3)}, so "
                    f"there is nothing to impute it from; leave the sector out, or {leave_out}."
                )
            set_aside(absent, f"'{sector}' is missing in every year, with nothing to impute it from")
    if keep.sum() < 3:
        raise UserError(
            f"Only {counted(int(keep.sum()), *data.noun)} can be modelled with these sectors; "
            f"choose fewer sectors or more {data.noun[1]}."
        )
    return keep
