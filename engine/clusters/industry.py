"""The thesis's clustering variables: the change in each sector's share of jobs, and the growth of all jobs."""

import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..sectors.accounts import Accounts, available, chosen, interpolated, period
from ..study import Study
from .spec import ClusterSpec

JOB_GROWTH = "job_growth"

_MOST_MISSING = 0.15


def industrial_change(spec: ClusterSpec, study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The variables by region, in percent, and a mask of those that rest on a filled-in figure."""
    sectors, sample = chosen(spec, available(study, ["jobs"])), study.everything()
    accounts, years = Accounts(sample), np.array(sample.periods)
    total = accounts.total("jobs")
    total = np.where(total > 0, total, np.nan)[:, :, None]
    shares = 100 * accounts.by_sector("jobs", sectors) / total
    first, last = period(years[~np.isnan(shares).all(axis=(0, 2))].tolist(), spec.from_, spec.to)
    # Only the period's own years count, so that a sample cut to the period gives the same clusters.
    shares, total = (values[:, (years >= first) & (years <= last)] for values in (shares, total))
    ends = [0, -1]

    filled, filled_total = (interpolated(values)[:, ends] for values in (shares, total))
    growth = 100 * (filled_total[:, 1] / filled_total[:, 0] - 1)
    values = pd.DataFrame(np.hstack([filled[:, 1] - filled[:, 0], growth]), sample.regions, [*sectors, JOB_GROWTH])
    gaps = np.isnan(np.concatenate([shares, total], axis=2)[:, ends]).any(axis=1)
    imputed = pd.DataFrame(gaps, values.index, values.columns)

    missing = np.isnan(shares[~np.isnan(total[:, :, 0])]).mean(axis=0)
    scarce = [name for name, part in zip(sectors, missing, strict=True) if part > _MOST_MISSING and "+" not in name]
    if scarce and not spec.sectors:
        study.note(
            f"The clusters leave out {listing(scarce, 30)}, where over {_MOST_MISSING:.0%} of figures are withheld."
        )
        values, imputed = values.drop(columns=scarce), imputed.drop(columns=scarce)
    if count := int(imputed.any(axis=1).sum()):
        study.note(
            f"For {counted(count, *study.data.noun)} a jobs figure of {first} or {last} is withheld; the clusters use "
            "the same series' nearest years in its place, or the average change if it has none."
        )
    return values, imputed
