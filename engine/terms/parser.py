"""Text to tree. The grammar is arithmetic, comparisons, logic, and calls of the functions in `SIGNATURES`."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from ..errors import UserError, listing
from ..limits import MAX_TERM_CHARACTERS, MAX_TERM_DEPTH


@dataclass(frozen=True)
class Node:
    """`kind` is "number", "text", "column", "operator" or "call". `source` is the text it was read from."""

    kind: str
    value: str
    source: str
    arguments: tuple["Node", ...] = ()
    options: tuple[tuple[str, float], ...] = ()


# An example call of each function, and its least and greatest number of arguments.
SIGNATURES = {
    "log": ("log(x)", 1, 1),
    "exp": ("exp(x)", 1, 1),
    "sqrt": ("sqrt(x)", 1, 1),
    "abs": ("abs(x)", 1, 1),
    "min": ("min(x, y)", 2, 2),
    "max": ("max(x, y)", 2, 2),
    "real": ("real(x, 1983)", 2, 2),
    "growth": ("growth(x, 1990, 2005)", 3, 3),
    "rate": ("rate(x) or rate(x, 1990, 2005)", 1, 3),
    "at": ("at(x, 1990)", 2, 2),
    "lag": ("lag(x)", 1, 2),
    "W": ("W(x), W(x, knn=4) or W(x, miles=50)", 1, 1),
    "C": ("C(x)", 1, 1),
    "area": ("area()", 0, 0),
    "distance_to": ("distance_to(population > 100000)", 1, 1),
    "discomfort": ("discomfort(winter, summer)", 2, 2),
}
_WHOLE_NUMBERS_AFTER_FIRST = ("real", "growth", "rate", "at", "lag")
_WEIGHTS_OPTIONS = ("knn", "miles", "km")

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_PREFIX_BINDING = {"not": 3, "-": 7, "+": 7}
_SPELLINGS = {"**": "^", "&": "and", "|": "or", "×": "*", "−": "-"}
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),=&|×−]|(?:and|or|not)\b)
    |(?P<name>{_NAME})|(?P<column>`(?:[^`]|``)+`)|(?P<text>"[^"]*"|'[^']*')|(?P<other>\S))""",
    re.VERBOSE,
)


def quoted(column: str) -> str:
    """A column's name as it is written inside a longer term."""
    is_plain = re.fullmatch(_NAME, column) and column not in ("and", "or", "not")
    return column if is_plain else "`" + column.replace("`", "``") + "`"


@lru_cache(maxsize=1024)
def parse(term: str) -> Node:
    if len(term) > MAX_TERM_CHARACTERS:
        raise UserError(f"A term holds at most {MAX_TERM_CHARACTERS} characters; add part of it as a variable.")
    return _Parser(term).whole()


class _Parser:
    def __init__(self, term: str) -> None:
        self.term = term
        self.tokens = list(_TOKEN.finditer(term))
        self.place = 0

    def whole(self) -> Node:
        node = self.expression(0, 0)
        if self.place < len(self.tokens):
            self.unexpected()
        return node

    def peek(self, ahead: int = 0) -> tuple[str, str]:
        if self.place + ahead >= len(self.tokens):
            return "end", ""
        token = self.tokens[self.place + ahead]
        kind = str(token.lastgroup)
        return kind, _SPELLINGS.get(token[kind], token[kind])

    def accept(self, sign: str) -> bool:
        found = self.peek() == ("sign", sign)
        self.place += found
        return found

    def since(self, start: int) -> str:
        return self.term[self.tokens[start].start() : self.tokens[self.place - 1].end()].strip()

    def fail(self, reason: str) -> NoReturn:
        raise UserError(f"The term '{' '.join(self.term.split())}' {reason}")

    def unexpected(self) -> NoReturn:
        kind, text = self.peek()
        if kind == "end":
            self.fail("ends too early; finish it, and close every bracket.")
        if text == "=":
            self.fail("has a single '='; write '==' to compare.")
        self.fail(
            f"cannot have {text!r} there; use columns, numbers, arithmetic, comparisons and functions such as "
            "log(x), and put an unusual column name in `backticks`."
        )

    def expression(self, floor: int, depth: int) -> Node:
        start = self.place
        left = self.operand(depth)
        while True:
            kind, sign = self.peek()
            if kind != "sign" or _BINDING.get(sign, 0) <= floor:
                return left
            if sign in COMPARISONS and left.value in COMPARISONS and left.source == self.since(start):
                self.fail("chains comparisons; join two with 'and', as in 'x > 1 and x < 5'.")
            self.place += 1
            depth += 1
            right = self.expression(_BINDING[sign] - (sign == "^"), depth)
            left = Node("operator", sign, self.since(start), (left, right))

    def operand(self, depth: int) -> Node:
        if depth > MAX_TERM_DEPTH:
            self.fail(f"is nested more than {MAX_TERM_DEPTH} deep; add part of it as a variable.")
        start = self.place
        kind, text = self.peek()
        if kind in ("end", "other") or (kind == "sign" and text != "(" and text not in _PREFIX_BINDING):
            self.unexpected()
        self.place += 1
        if kind == "sign" and text == "(":
            inner = self.expression(0, depth + 1)
            return inner if self.accept(")") else self.unexpected()
        if kind == "sign":
            inner = self.expression(_PREFIX_BINDING[text], depth + 1)
            return Node("operator", text, self.since(start), (inner,))
        if kind == "name":
            return self.call(text, start, depth) if self.accept("(") else Node("column", text, text)
        if kind == "column":
            return Node("column", text[1:-1].replace("``", "`"), text)
        return Node(kind, text[1:-1] if kind == "text" else text, text)

    def call(self, name: str, start: int, depth: int) -> Node:
        if name not in SIGNATURES:
            self.fail(f"calls '{name}', which is not allowed; the functions are {listing(SIGNATURES, 20)}.")
        arguments: list[Node] = []
        options: list[tuple[str, float]] = []
        while not self.accept(")"):
            if (arguments or options) and not self.accept(","):
                self.unexpected()
            if self.peek()[1] in _WEIGHTS_OPTIONS and self.peek(1) == ("sign", "=") and self.peek(2)[0] == "number":
                options.append((self.peek()[1], float(self.peek(2)[1])))
                self.place += 3
            else:
                arguments.append(self.expression(0, depth + 1))
        example, least, most = SIGNATURES[name]
        years = arguments[1:] if name in _WHOLE_NUMBERS_AFTER_FIRST else []
        if (
            not least <= len(arguments) <= most
            or len(options) > (name == "W")
            or not all(year.kind == "number" and year.value.isdecimal() and len(year.value) < 9 for year in years)
        ):
            self.fail(f"gives {name} the wrong arguments; write it as {example}.")
        return Node("call", name, self.since(start), tuple(arguments), tuple(options))
