"""Colours and type. Every colour here reads on both the light and the dark page, and to colour-blind eyes."""

from typing import Any

import plotly.io as pio
from plotly.colors import hex_to_rgb

BLUE, ORANGE, GREEN, PINK, SKY, GOLD, PURPLE = (
    "#2a7ab8",
    "#d95f0e",
    "#12967a",
    "#c563a0",
    "#56b4e9",
    "#d9a400",
    "#8266c4",
)
GREY, MISSING = "#858b92", "#b9bcc0"
RING = "#e6007e"
"""Rings a chosen region. No scale has it."""
INK = "#1f2429"
"""Text and emphatic lines. The style sheet turns it light on the dark page."""
CATEGORIES = [BLUE, ORANGE, GREEN, PINK, SKY, GOLD, PURPLE, "#8c6d4f", "#9bbb3c", "#e8828a", "#3f5f8a", GREY]

SEQUENTIAL = ["#f4f3c8", "#c4e3b7", "#7cc8ba", "#3fa6bf", "#2479b2", "#254d98", "#1d2a66"]
NEGATIVE = ["#fcd9ab", "#f9b86c", "#e5822b", "#b4520a", "#7a3404"]
POSITIVE = ["#dbeaf2", "#a2cce2", "#5ca3cd", "#2672b0", "#123f78"]
NEUTRAL = "#eeece6"
DIVERGING = [*reversed(NEGATIVE), NEUTRAL, *POSITIVE]

FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

_AXIS = {
    "gridcolor": "rgba(133,139,146,0.18)",
    "zerolinecolor": "rgba(133,139,146,0.7)",
    "linecolor": "rgba(133,139,146,0.5)",
    "zerolinewidth": 1,
    "automargin": True,
    "title": {"standoff": 8, "font": {"size": 12}},
}
TEMPLATE: dict[str, Any] = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "colorway": CATEGORIES,
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "xaxis": _AXIS | {"showgrid": False, "showline": True, "zeroline": False},
        "yaxis": _AXIS | {"ticklabelstandoff": 4},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "#ffffff", "bordercolor": GREY, "font": {"color": "#111111"}, "namelength": -1},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": GREY, "activecolor": BLUE},
        "bargap": 0.15,
    }
}
pio.templates["spillover"] = TEMPLATE
pio.templates.default = "spillover"

MANTINE = {
    "fontFamily": FONT,
    "primaryColor": "harbour",
    "primaryShade": 7,
    "defaultRadius": "sm",
    "colors": {
        "harbour": [
            *("#eef5fa", "#dbeaf2", "#bcd9ea", "#a2cce2", "#7db6d8"),
            *("#5ca3cd", "#2a7ab8", "#1a6299", "#165283", "#123f78"),
        ]
    },
}


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red},{green},{blue},{opacity})"
