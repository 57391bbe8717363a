"""What the page says about a local regression: first whether anything varies, and then the maps."""

import pandas as pd

from components import blocks, formats, theme
from components.blocks import Column
from components.charts import plots
from components.view import View
from engine import Result
from engine.errors import listing
from engine.models.gwr.fit import HIGH_INFLATION

from .. import outcomes
from . import words


def present(view: View, result: Result) -> list[blocks.Block]:
    table = result.tables["variation"].merge(result.tables["summary"]).set_index("term")
    table["varies"] = table["p_adjusted"] <= round(1 - view.get("model.level"), 9)
    ranked = table.sort_values(["p_adjusted", "ratio"], ascending=[True, False])
    first = ranked.index[ranked["varies"]].tolist() or ranked.index[:1].tolist()
    rest = [*(term for term in table.index if term not in first), "intercept"]
    verdict = "These patterns are no more than chance would give, or than what neighbours share."
    return [
        blocks.Findings(_findings(view, result, ranked)),
        _test(view, result, table),
        *_maps(view, result, table, first),
        blocks.Fold("other-maps", "The other coefficients", _maps(view, result, table, rest), verdict),
        _checks(view, result),
    ]


def _findings(view: View, result: Result, ranked: pd.DataFrame) -> list[str]:
    facts, varying = result.statistics, [words.inside(view, term) for term in ranked.index[ranked["varies"]]]
    where, y = outcomes.across(view, facts["n"]) + outcomes.when(view), outcomes.outcome_words(view)
    p_clause = formats.p_clause(facts["variation_p"])
    if not varying:
        return [
            f"{where}, no slope varies over the map by more than chance ({p_clause}), for {y}.",
            "Local fits find patterns in noise too, so prefer one regression for all and read the maps with care.",
        ]
    top, one = ranked.iloc[0], len(varying) == 1
    spread = result.arrays["spreads"][1 + view.get("model.x").index(ranked.index[0])]
    unit = outcomes.difference_unit(view.unit(outcomes.outcome(view)))
    low, high = (formats.number(spread * top[end], 2) for end in ("p10", "p90"))
    caveat = "These are associations; a curved relation or a missing variable can also look like local variation."
    if facts["collinear_share"] > 0.1:
        share = formats.percent(facts["collinear_share"], 0)
        caveat = f"Terms are nearly collinear around {share} of the {view.nouns}, so their maps can mislead."
    return [
        f"{where}, the slope{'s' * (not one)} on {listing(varying)} var{'ies' if one else 'y'} over the map by more "
        f"than chance ({p_clause}), for {y}.",
        f"In four {view.nouns} of five, one standard deviation more {'of it' if one else varying[0]} goes with a "
        f"change of {low} to {high} {unit}".rstrip()
        + ".",
        caveat,
    ]


def _test(view: View, result: Result, table: pd.DataFrame) -> blocks.Table:
    frame = table.assign(
        label=[view.label(term) for term in table.index],
        whole=result.tables["coefficients"].set_index("term")["estimate"],
        span=list(map(words.span, table["p10"], table["p90"])),
    )
    columns: dict[str, str | Column] = {
        "label": "Term",
        "varies": "Varies",
        "p_adjusted": Column("p-value", formats.p_value, "It allows for the number of terms tested."),
        "whole": Column("One slope for all", formats.number, "By least squares."),
        "span": Column("Local slopes", str, "From the 10th to the 90th percentile."),
        "bandwidth": Column("Bandwidth", formats.number, f"The nearest {view.nouns} that each local fit uses."),
        "miles": Column("Miles", formats.number, "How far that typically reaches."),
    }
    caption = f"Chance includes errors that neighbours share. From {view.get('model.draws'):,} simulated samples."
    return blocks.Table(
        "variation", "Is it more than chance?", frame, columns, caption, marked=table["varies"].tolist()
    )


def _maps(view: View, result: Result, table: pd.DataFrame, terms: list[str]) -> list[blocks.Block]:
    maps: list[blocks.Block] = []
    unit = outcomes.difference_unit(view.unit(outcomes.outcome(view)))
    for place, term in enumerate(terms):
        rows = result.tables["local"].query("term == @term").set_index("region")
        clear = formats.percent(rows["clear"].mean(), 0)
        caption = f"Clear in {clear} of the {view.nouns}, allowing for the number of tests; the rest are grey."
        if term in table.index and not table["varies"][term]:
            caption += " The pattern may be noise."
        maps.append(
            blocks.Map(
                f"local-{result.tables['summary']['term'].tolist().index(term)}",
                "Local intercept" if term == "intercept" else f"Local slope on {words.inside(view, term)}",
                rows["estimate"].where(rows["clear"]),
                caption,
                legend="Intercept" if term == "intercept" else f"{unit or 'change'} for one unit more".capitalize(),
                missing="Not clear",
                diverging=True,
                count=5,
                width="full" if place == len(terms) - 1 and len(terms) % 2 else "half",
            )
        )
    return maps


def _checks(view: View, result: Result) -> blocks.Fold:
    facts, fitted = result.statistics, result.tables["fitted"].set_index("region")
    inflation = result.tables["local"].groupby("region")["vif"].max().clip(upper=1e6)
    caption = f"The largest variance inflation among the terms. Over {HIGH_INFLATION}, local slopes can trade places."
    shown: list[blocks.Block] = [
        blocks.Map(
            "vif",
            "Local collinearity",
            inflation,
            caption,
            legend="Variance inflation",
            breaks=[2, 3, 5, HIGH_INFLATION],
            width="half",
        )
    ]
    if "local_r2" in fitted:
        caption = "The share of the outcome's local variance that the fit explains."
        shown.append(blocks.Map("local-r2", "Local fit", fitted["local_r2"], caption, legend="R²", width="half"))
    else:
        shown.append(
            blocks.Map(
                "residual", "Residuals", fitted["residual"], "Observed less fitted.", diverging=True, width="half"
            )
        )
    if len(search := result.tables.get("search", pd.DataFrame())):
        figure = plots.figure(
            [plots.line(search["bandwidth"], search["aicc"], "AICc", showlegend=False)],
            f"Bandwidth ({view.nouns})",
            "AICc",
            shapes=[plots.rule(facts["bandwidth"], colour=theme.GREY)],
        )
        caption = "The corrected Akaike criterion (AICc) weighs fit against the number of parameters; lower is better."
        shown.append(blocks.Figure("search", "The search for a bandwidth", figure, caption, height=260))
    share, two = facts["collinear_share"], formats.fixed(2)
    verdict = (
        f"R² is {two(facts['r2'])} with {facts['enp']:,.0f} effective parameters, against "
        f"{two(facts['global_r2'])} for one regression. Terms are collinear around "
        f"{formats.percent(share, 0) if share else 'none'} of the {view.nouns}."
    )
    return blocks.Fold(
        "local-checks", "Fit and collinearity", shown, verdict, tone="warning" if share > 0.1 else "plain"
    )
