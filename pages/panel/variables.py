"""A panel's variables: which a first model should take, and how to name them."""

from collections.abc import Sequence

from components.view import View

from ..candidates import main_variable, measures
from ..outcomes import amounts

_MOST = 3
_TWINS = 0.95


def changing_variables(view: View, first: Sequence[str] = ()) -> list[str]:
    """A few that change over time, the main one foremost, and no near copies: they would make an identity."""
    frame, favourites = view.data.frame, [*first, main_variable(view)]
    chosen: list[str] = []
    for name in sorted(measures(view), key=lambda name: (name not in favourites, frame[name].isna().mean())):
        is_money = view.unit(name).endswith("dollars")
        if (
            frame.groupby("id")[name].nunique().max() > 1
            and not any(is_money and view.unit(other).endswith("dollars") for other in chosen)
            and not any(frame[name].corr(frame[other]) > _TWINS for other in chosen)
        ):
            chosen.append(name)
        if len(chosen) == _MOST:
            break
    return chosen


def rates(view: View) -> list[str]:
    """The growth rates worth offering."""
    return [f"rate({name})" for name in amounts(view.data)]
