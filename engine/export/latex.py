"""Tables as LaTeX, for the booktabs and longtable packages."""

import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, repeat

PREAMBLE = "% Needs \\usepackage[T1]{fontenc} and \\usepackage{booktabs,longtable}\n"

_GREEK = {
    letter: f"$\\{unicodedata.name(letter).split()[-1].lower().replace('lamda', 'lambda')}$"
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_REPLACEMENTS = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "†": r"\dag{}"}
    | {"−": "$-$", "–": "--", "×": r"$\times$", "÷": r"$\div$", "≥": r"$\geq$", "≤": r"$\leq$", "≈": r"$\approx$"}
    | {"←": r"$\leftarrow$", "→": r"$\rightarrow$", "²": "$^2$", "₁": "$_1$", "✓": r"$\surd$", "≠": r"$\neq$"}
    | {"Σ": r"$\Sigma$", "Δ": r"$\Delta$", "Ω": r"$\Omega$", "●": r"$\bullet$", "○": r"$\circ$", "∞": r"$\infty$"}
    | _GREEK
)


def escaped(text: str) -> str:
    return " ".join(text.split()).translate(_REPLACEMENTS)


def table(
    title: str,
    heads: Sequence[str],
    rows: Iterable[Sequence[str]],
    right: Sequence[bool],
    note: str = "",
    bold: Sequence[bool] = (),
) -> str:
    def line(cells: Sequence[str], is_bold: bool = False) -> str:
        return " & ".join(rf"\textbf{{{escaped(cell)}}}" if is_bold else escaped(cell) for cell in cells) + r" \\"

    lines = [
        r"\begin{longtable}{" + "".join("r" if flush else "l" for flush in right) + "}",
        rf"\caption{{{escaped(title)}}} \\",
        r"\toprule",
        line(heads),
        r"\midrule",
        *(line(cells, is_bold) for cells, is_bold in zip(rows, chain(bold, repeat(False)), strict=False)),
        r"\bottomrule",
        r"\end{longtable}",
        *([rf"\noindent{{\footnotesize {escaped(note)}\par}}"] if note else []),
    ]
    return "\n".join(lines) + "\n"
