"""What `/sectors` says about jobs: their shift-share, what a place specialises in, and how shares have moved."""

from collections.abc import Mapping, Sequence

from components import blocks, formats, theme
from components.charts import plots
from components.charts.small_multiples import Panel, small_multiples
from components.view import View
from engine import Result

_PARTS = {
    "change": ("Change", "In jobs, from the first year to the last."),
    "overall": ("Overall growth", "Had it grown as all jobs in the sample did."),
    "mix": ("Industry mix", "For this industry growing faster or slower than all jobs."),
    "local": ("Local", "For it growing faster or slower here than in the sample."),
}


def job_blocks(
    view: View, result: Result, names: Mapping[str, str], place: str, members: Sequence[str], period: str
) -> list[blocks.Block]:
    """Against the whole sample, so there is nothing to show for that itself."""
    table = result.tables["jobs_decomposition"]
    own = table[table["region"].isin(members)]
    if own.empty or len(own) == len(table):
        return []
    frame = own.groupby("sector", sort=False)[["last", *_PARTS]].sum(min_count=1).dropna().reset_index()
    frame, whole = frame.assign(name=frame["sector"].map(names)), formats.fixed(0)
    columns: dict[str, str | blocks.Column] = {"name": "Sector", "last": blocks.Column("Jobs at the end", whole)}
    columns |= {name: blocks.Column(label, whole, help_) for name, (label, help_) in _PARTS.items()}
    if len(members) == 1:
        quotients = result.tables["location_quotients"].loc[lambda rows: rows["region"] == members[0]]
        frame["quotient"] = frame["sector"].map(quotients.set_index("sector")["value"])
        help_ = "Its share of jobs here over its share in the sample; above 1 is a speciality."
        columns["quotient"] = blocks.Column("Location quotient", formats.fixed(2), help_)
    change, overall, mix, local = (whole(value) for value in frame[list(_PARTS)].sum())
    verdict = (
        f"Of a change of {change} jobs, overall growth is {overall}, industry mix {mix} and the local part {local}."
    )
    shown = blocks.Table("jobs", f"Jobs in {place}, {period}", frame, columns, f"Against {view.sample_name}.")
    return [blocks.Fold("job-parts", "Shift-share of jobs", [shown], verdict)]


def share_blocks(view: View, result: Result, names: Mapping[str, str]) -> list[blocks.Block]:
    """The thesis's Figure 2.12 and Table 2.5."""
    facts, variation, panels = result.statistics, result.tables["share_variation"], []
    table = result.tables["share_change"].dropna(subset=["first_job_share", "job_share_change"])
    for sector, rows in table[table["sector"].isin(variation["sector"])].groupby("sector", sort=False):
        shown = rows.iloc[:: len(rows) // 300 + 1]
        first, last = shown["first_job_share"], shown["first_job_share"] + shown["job_share_change"]
        dots, ends = plots.points(first, last, view.names(shown["region"])), [0, max(first.max(), last.max())]
        dots["marker"]["size"] = 4
        diagonal = plots.line(ends, ends, "", theme.GREY, width=1, hoverinfo="skip")
        panels.append(Panel(names[str(sector)][:24], [diagonal, dots]))
    if not panels:
        return []
    figure, height = small_multiples(panels, 4, f"Share in {facts['from']}", 170, False, True, ticksuffix="%")
    figure["layout"] |= {"hovermode": "closest", "showlegend": False}
    caption = f"Each dot is a {view.noun}. Above the line, the sector's share of jobs grew."
    columns: dict[str, str | blocks.Column] = {
        "name": "Sector",
        "first": blocks.Column(f"Share in {facts['from']}", formats.fixed(2)),
        "change": blocks.Column(f"Change to {facts['to']}", formats.fixed(2)),
    }
    title = f"How much {view.nouns} differ in their shares of jobs"
    meaning = "Coefficients of variation: the standard deviation over the size of the mean."
    return [
        blocks.Figure(
            "share-scatter", f"Shares of jobs, {facts['to']} against {facts['from']}", figure, caption, height=height
        ),
        blocks.Table("variation", title, variation.assign(name=variation["sector"].map(names)), columns, meaning),
    ]
