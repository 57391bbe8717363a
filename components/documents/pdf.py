"""A laid-out briefing as PDF, by Typst."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from ..charts.picture import FONTS

_PAGES = 2
_PICTURE = b'#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg), format: "svg")'


def to_pdf(brief: dict[str, Any]) -> bytes:
    return fitted(brief)[1]


def fitted(brief: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
    """The briefing less the last rows that would overrun two pages, and its PDF."""
    template = Path(__file__).with_name("briefing.typ").read_bytes()
    while True:
        pdf = _compile(template, {"brief": json.dumps(brief | {"fonts": FONTS})}, "pdf")
        if len(re.findall(rb"/Type\s*/Page\b", pdf)) <= _PAGES or len(brief["rows"]) < 2:
            return brief, pdf
        brief = brief | {"rows": brief["rows"][:-1]}


def to_png(svg: str) -> bytes:
    return _compile(_PICTURE, {"svg": svg}, "png")


def _compile(source: bytes, inputs: dict[str, str], format_: Any) -> Any:
    import typst

    return typst.compile(source, font_paths=_fonts(), format=format_, ppi=216, sys_inputs=inputs)


@cache
def _fonts() -> Any:
    import typst

    return typst.Fonts()
