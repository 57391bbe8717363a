"""The groups of controls that most pages have: the data, the sample and the neighbours."""

from collections.abc import Sequence

from . import neighbour_controls, summing
from .fields import Choice, Choices, Control, Group, Number, Remark, Slider, Text
from .view import View


def states(view: View) -> list[Control]:
    """The state filter, where the data has states to filter by, and the level that the data is summed to."""
    held = sorted(view.data.states.dropna().unique())
    if len(held) < 2 or len(held) == len(view.data.ids):
        return summing.controls(view)
    help_ = f"Keep only the {view.nouns} in these states."
    placeholder = "Narrow it by state" if view.is_partial else "All states"
    return [
        Choices("data.states", "States", help_, {state: state for state in held}, placeholder),
        *summing.controls(view),
    ]


def years(view: View) -> list[Control]:
    """The span of years, for a model of a panel."""
    if len(view.data.years) < 3:
        return []
    return [
        Slider(
            "data.years", "Years", "The first and last year of data that the model uses.", view.data.years, span=True
        )
    ]


def one_year(view: View, label: str = "Year") -> list[Control]:
    """The single year that a model of a cross-section takes from a panel."""
    if not view.data.is_panel:
        return []
    help_ = "Plain variables take their values in this year; growth() and at() name their own years."
    return [Choice("data.years", label, help_, [([year, year], str(year)) for year in view.data.years])]


def neighbours(view: View, folded: bool = True) -> Group:
    return Group("Neighbours", neighbour_controls.controls(view), folded)


def advanced(view: View, controls: Sequence[Control] = (), seed: bool = True) -> Group:
    """A folded group of the page's own advanced controls, then the filter and the seed."""
    help_ = "Keep only rows that meet this condition; join several with 'and' or 'or'."
    common: list[Control] = [Text("data.filter", "Filter", help_, "such as population > 10000")]
    if view.selection.ids:
        common.append(Remark(f"The sample is limited to a list of {len(view.selection.ids):,} {view.nouns}."))
    if seed:
        common.append(Number("seed", "Random seed", "The same seed gives the same draws, and so the same numbers.", 0))
    return Group("Advanced", [*controls, *common], folded=True)
