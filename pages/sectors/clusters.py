"""Clusters of industrial change, and the way from them to `/shocks`."""

from typing import Any

from components import blocks, formats, links, theme
from components.charts import plots
from components.view import View
from engine import Result
from engine.clusters.industry import JOB_GROWTH
from engine.sectors.accounts import sector_label

from ..shocks.starts import thesis_analysis


def cluster_blocks(view: View, result: Result) -> list[blocks.Block]:
    if (clusters := result.tables.get("clusters")) is None:
        return []
    names = {name: f"Cluster {name}" for name in clusters["cluster"]}
    labels = result.tables["totals"].set_index("region")["cluster"].map(names)
    colours = dict(zip(names.values(), theme.CATEGORIES, strict=False))
    ringed, caption = [], ""
    if (variables := result.tables.get("cluster_variables")) is not None and variables["imputed"].any():
        ringed = variables.loc[variables["imputed"], "region"].unique().tolist()
        caption = f"Outlined {view.nouns} have a withheld figure, filled in from their nearest published years."
    columns = {"cluster": "Cluster", "regions": view.nouns.capitalize(), "description": "What sets it apart"}
    text = "Fit the thesis's model with one diffusion coefficient for each pair of these clusters (model 2.9)."
    shown = [
        blocks.Map(
            "clusters", "Clusters", labels, caption, colours=colours, outline=ringed, click="model.region", width="half"
        ),
        blocks.Table("profiles", "Each cluster in words", clusters, columns, width="half"),
        blocks.Prose(
            text,
            "Does a shock pass between them?",
            "note",
            links={"Take the clusters to Shocks": _carried(view, result)},
            in_report=False,
        ),
        *_details(view, result),
    ]
    verdict = f"{len(clusters)} groups of {view.nouns} whose jobs shifted in like ways."
    return [blocks.Fold("groups", "Clusters of industrial change", shown, verdict)]


def _carried(view: View, result: Result) -> str:
    period = {"from": result.statistics["from"], "to": result.statistics["to"]}
    sectors = {name: view.get(f"model.{name}") for name in ("sectors", "merge") if view.get(f"model.{name}")}
    clusters = period | sectors | view.document["model"]["clusters"]
    data = view.document["data"] | {"years": list(period.values())}
    return links.to_analysis("/shocks", thesis_analysis(data, clusters, view.get("model.region")))


def _details(view: View, result: Result) -> list[blocks.Block]:
    if "cluster_profile" not in result.tables:
        return []
    found: list[blocks.Block] = [
        blocks.Figure(
            "profile",
            "Each cluster's average change",
            _profile(view, result),
            "Points of job share, and percent for all jobs. Blue is above the average of all, and orange below. "
            "A star marks an average that includes filled-in figures.",
            height=110 + 26 * result.tables["cluster_profile"]["variable"].nunique(),
        )
    ]
    if len(choice := result.tables["cluster_choice"]):
        two = formats.fixed(2)
        columns: dict[str, str | blocks.Column] = {
            "k": "Clusters",
            "wilks": blocks.Column("Wilks", formats.fixed(4), "Falls as clusters separate."),
            "pillai": blocks.Column("Pillai", two, "Rises as clusters separate."),
            "hotelling_lawley": blocks.Column("Hotelling-Lawley", two, "Rises as clusters separate."),
            "roy": blocks.Column("Roy", two, "The separation in the best single direction."),
            "silhouette": blocks.Column(
                "Silhouette", two, "How much nearer members are to their own cluster; 1 is best."
            ),
            "smallest_cluster": "Smallest cluster",
        }
        caption = (
            "The first four tend to improve with every added cluster, so look for where the gains slow. The silhouette "
            f"is highest with {choice.set_index('k')['silhouette'].idxmax()}. The marked row is the one shown."
        )
        marked = (choice["k"] == view.get("model.clusters.k")).tolist()
        found.append(blocks.Table("choice", "How many clusters?", choice, columns, caption, marked=marked))
    return found


def _profile(view: View, result: Result) -> dict[str, Any]:
    table = result.tables["cluster_profile"]
    variables, clusters = table["variable"].unique(), table["cluster"].unique()
    stars = table["imputed_regions"].map(lambda count: "*" * (count > 0))
    text = (table["mean"].map(formats.fixed(1)) + stars).to_numpy().reshape(len(clusters), -1).T
    labels = ["All jobs" if name == JOB_GROWTH else sector_label(name, view.data) for name in variables]
    trace = {
        "type": "heatmap",
        "x": [f"Cluster {name}" for name in clusters],
        "y": [plots.wrapped(label, 40) for label in labels],
        "z": [plots.numbers(row) for row in table["score"].to_numpy().reshape(len(clusters), -1).T],
        "text": text.tolist(),
        "texttemplate": "%{text}",
        "hovertemplate": "%{x}, %{y}: %{text}<extra></extra>",
        "colorscale": [[place / (len(theme.DIVERGING) - 1), colour] for place, colour in enumerate(theme.DIVERGING)],
        "zmin": -3,
        "zmax": 3,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    plain = {"showgrid": False, "showline": False, "ticks": ""}
    return plots.figure([trace], xaxis=plain | {"side": "top"}, yaxis=plain | {"autorange": "reversed", "dtick": 1})
