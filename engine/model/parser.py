"""XMILE's expression language, from text to tree."""

import math
import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from ..errors import InputError
from .expression import COMPARISONS, Call, Constant, Expression, Name, Span, walk

MAX_LENGTH = 100_000
MAX_DEPTH = 250

_GRAMMAR = r"""
?start: either
?either: both | either OR both -> binary
?both: equality | both AND equality -> binary
?equality: order | equality (EQUAL | UNEQUAL) order -> binary
?order: sum | order ORDER sum -> binary
?sum: product | sum SIGN product -> binary
?product: signed | product (TIMES | MOD) signed -> binary
?signed: power | (SIGN | NOT) signed -> unary
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> number
     | reference
     | reference "(" (either ("," either)*)? CLOSE -> call
     | OPEN either CLOSE -> group
     | IF either _THEN either _ELSE either -> choice
reference: NAME ("[" subscript ("," subscript)* SHUT)?
?subscript: either
     | TIMES (":" NAME)? -> every
     | either ":" either -> between

IF: "if"i
_THEN: "then"i
_ELSE: "else"i
AND: "and"i
OR: "or"i
NOT: "not"i
MOD: "mod"i
OPEN: "("
CLOSE: ")"
SHUT: "]"
EQUAL: "="
UNEQUAL.2: "<>"
ORDER: /[<>]=?/
SIGN: /[-+]/
TIMES: /\*|\/\/?/
POWER: "^"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
%ignore /\s+/
%ignore /\{[^}]*\}/
"""
_QUOTED = r'"(?:[^"\\]|\\.)*"'
# Any character beyond ASCII may stand in a name, and a dot joins a module's name to its variable's.
_LETTER = r"[^\s!-@\[-^`{-~\x00-\x1f]"
_WORD = rf"{_LETTER}(?:{_LETTER}|[0-9$])*"
NAME_PATTERN = rf"\.?(?:{_WORD}|{_QUOTED})(?:\.(?:{_QUOTED}|(?:{_LETTER}|[0-9$])+))*"
_SPELLINGS = {
    wrong: f" Write {right}."
    for right, wrongs in {
        "a power with ^": "**",
        "=": "==",
        "<>": "!= ≠",
        "<=": "=< ≤",
        ">=": "=> ≥",
        "AND": "&",
        "OR": "|",
        "NOT": "!",
        "MOD, or a percentage as a fraction": "%",
        "*": "× ·",
        "/": "÷",
        "a plain -": "− –",
    }.items()
    for wrong in wrongs.split()
}
# An equation that begins with this note is never run, however well the rest of it reads.
UNFINISHED = re.compile(r"\s*\{UNFINISHED:([^}]*)\}")
KEYWORDS = frozenset({"if", "then", "else", "and", "or", "not", "mod"})

# Nodes that only equations with arrays hold: name[subscripts], * or *:subrange, first:last, and lookup[a](input).
SUBSCRIPTED, EVERY, BETWEEN, APPLIED = "[]", "[*]", "[:]", "()"

_written: dict[str, Expression] = {}


def _span(first: Any, last: Any) -> Span:
    start = first.start_pos if isinstance(first, Token) else first.span[0]
    end = last.end_pos if isinstance(last, Token) else last.span[1]
    return start or 0, end or 0


def unquoted(text: str) -> str:
    """A name without its quotes, and with their escapes undone."""

    def unescaped(quoted: re.Match[str]) -> str:
        return re.sub(r'\\([n"\\])', lambda match: "\n" if match[1] == "n" else match[1], quoted[0][1:-1])

    return re.sub(_QUOTED, unescaped, text) if '"' in text else str(text)


def is_word(text: str) -> bool:
    """Whether a name can stand in an equation without quotes."""
    return text.lower() not in KEYWORDS and re.fullmatch(rf"{_WORD}(?:\.{_WORD})*", text) is not None


@v_args(inline=True)
class _Builder(Transformer[Token, Expression]):
    arrays = False

    def number(self, token: Token) -> Expression:
        if math.isinf(float(token)):
            raise InputError(f"{token[:30]} is too large a number.", span=_span(token, token))
        return Constant(float(token), _span(token, token))

    def reference(self, token: Token, *rest: Any) -> Expression:
        name = Name(unquoted(token), _span(token, token))
        return self.subscripted(name, rest[:-1], _span(token, rest[-1])) if rest else name

    def subscripted(self, name: Name, subscripts: tuple[Expression, ...], span: Span) -> Expression:
        """In a study, an array's element is a variable like any other, and the brackets are part of its name."""
        if self.arrays:
            return Call(SUBSCRIPTED, (name, *subscripts), span)
        labels = []
        for subscript in subscripts:
            if isinstance(subscript, Call):
                raise InputError("a subscript must name one element, as in rhinos[calves].", span=span)
            labels.append(subscript.name if isinstance(subscript, Name) else f"{subscript.value:.15g}")
        return Name(f"{name.name}[{','.join(labels)}]", span)

    def every(self, star: Token, *subrange: Token) -> Expression:
        if star != "*":
            raise InputError(f'"{star}" was not expected here.', span=_span(star, star))
        return Call(EVERY, tuple(Name(unquoted(token)) for token in subrange), _span(star, star))

    def between(self, first: Expression, last: Expression) -> Expression:
        return Call(BETWEEN, (first, last), _span(first, last))

    def call(self, function: Expression, *rest: Any) -> Expression:
        if isinstance(function, Name):
            return Call(function.name, rest[:-1], _span(function, rest[-1]))
        return Call(APPLIED, (function, *rest[:-1]), _span(function, rest[-1]))

    def group(self, opening: Token, inner: Expression, closing: Token) -> Expression:
        if isinstance(inner, Call):
            return Call(inner.function, inner.arguments, _span(opening, closing))
        return inner

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return Call("SAFEDIV" if operator == "//" else operator.upper(), (left, right), _span(left, right))

    def unary(self, operator: Token, operand: Expression) -> Expression:
        if operator == "+":
            return operand
        return Call("NEG" if operator == "-" else "NOT", (operand,), _span(operator, operand))

    def choice(self, keyword: Token, *parts: Expression) -> Expression:
        return Call("IF", parts, _span(keyword, parts[-1]))


@cache
def _parser(arrays: bool) -> Lark:
    builder: Any = _Builder()
    builder.arrays = arrays
    return Lark(f"{_GRAMMAR}NAME: /{NAME_PATTERN}/\n", parser="lalr", lexer="basic", transformer=builder)


def remember(trees: Mapping[str, Expression]) -> None:
    """Spare a large imported model the parsing of equations that were written from trees. These have no spans."""
    _written.clear()
    _written.update(trees)


def with_spans(text: str) -> str:
    """Return an equation in a form that is always parsed, so that a fault in it can be pointed at."""
    return f"{text} "


def parse(text: str, arrays: bool = False) -> Expression:
    """The tree of an equation, with its names as they were written.

    `arrays` is for an XMILE file's equations, whose subscripts stay apart from their names.
    """
    return (not arrays and _written.get(text)) or _parse(text, arrays)


@lru_cache(maxsize=20_000)
def _parse(text: str, arrays: bool) -> Expression:
    if not text.strip():
        raise InputError("the equation is missing.")
    if note := UNFINISHED.match(text):
        raise InputError(note[1].strip() or "the equation is unfinished.", span=note.span())
    if len(text) > MAX_LENGTH:
        raise InputError(f"the equation has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.")
    try:
        tree: Any = _parser(arrays).parse(text)
    except UnexpectedCharacters as error:
        at = error.pos_in_stream or 0
        closed = text[at] in '{"'
        cause = f"this {text[at]} is never closed." if closed else f'"{text[at]}" cannot stand in an equation.'
        cause += _SPELLINGS.get(text[at : at + 2]) or _SPELLINGS.get(text[at], "")
        raise InputError(cause, span=(at, at + 1)) from None
    except UnexpectedToken as error:
        raise _syntax_error(text, error) from None
    check_depth(tree)
    if not arrays:
        _refuse_slips(tree, text)
    return tree


def _refuse_slips(tree: Expression, text: str) -> None:
    """Refuse thousands separators, chained comparisons and NOT x < 5, which would parse as something else."""
    for node in walk(tree):
        if isinstance(node, Constant) and node.span:
            if re.fullmatch("[0-9],0[0-9]{2}", text[max(node.span[0] - 2, 0) : node.span[0] + 3]):
                raise InputError("write numbers without a thousands separator.", span=node.span)
        elif isinstance(node, Call) and node.function in COMPARISONS and isinstance(left := node.arguments[0], Call):
            last = left.arguments[-1].span if left.arguments else None
            if not (left.span and last) or left.span[1] > last[1]:
                continue  # it is in brackets
            if left.function == "NOT":
                raise InputError("NOT binds before a comparison. Write NOT (x < 5).", span=node.span)
            if left.function in COMPARISONS:
                raise InputError("comparisons do not chain. Write 1 < x AND x < 5.", span=node.span)


def _syntax_error(text: str, error: UnexpectedToken) -> InputError:
    token = error.token
    if token.type == "$END":
        unclosed = text.count("(") > text.count(")")
        cause = 'a ")" is missing.' if unclosed else "the equation ends too soon."
        return InputError(cause, span=(len(text.rstrip()) - 1, len(text.rstrip())))
    hint = ""
    if token.type in ("NAME", "NUMBER"):
        hint = " Is an operator missing? A name with spaces needs underscores or quotes."
    hint = _SPELLINGS.get(token[:1]) or _SPELLINGS.get(text[: token.end_pos][-2:], hint)
    return InputError(f'"{token[:40]}" was not expected here.{hint}', span=_span(token, token))


def check_depth(tree: Expression) -> None:
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [argument for node in level if isinstance(node, Call) for argument in node.arguments]
        if not level:
            return
    raise InputError(f"the equation is nested more than {MAX_DEPTH} deep. Split it, or add long sums with SUM().")
