"""From what a physicist types to a tree of arithmetic.

The text is cut into a few kinds of token, and anything else is refused. Missing products are written in, and Python's
own parser then gives the tree, which is only ever walked.
"""

import ast
import difflib
import re
from functools import lru_cache
from typing import NamedTuple

from otocdash.errors import InputError, shown
from otocdash.systems.formula.lookalikes import by_spelling
from otocdash.systems.formula.words import DRAW, FUNCTIONS, GREEK, TWO_ARGUMENTS, Node

MAX_LENGTH, MAX_BRACKETS, MAX_DEPTH, MAX_NAME = 500, 20, 100, 16
_SAME = str.maketrans("−–×·⋅∙÷µϕϵϑ∆Ω[]", "--****/μφεθΔΩ()")
_SPELT = {"^": "**", "≤": "<=", "≥": ">=", "≠": "!=", "π": "pi", "√": "sqrt"}
_LETTER = "A-Za-zΑ-ΡΣ-Ωα-ορ-ω"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>[π√]|[{_LETTER}][{_LETTER}0-9_]*)"
    r"|(?P<power>[²³])|(?P<sign>\*\*|[<>=!]=|[-+*/%^(),<>≤≥≠])|(?P<space>\s+)|(?P<other>.)",
    re.DOTALL,
)
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Mod, ast.Pow, ast.USub, ast.UAdd)
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Mod: "%", ast.Pow: "^", ast.USub: "negative"}
_SIGNS |= {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


class _Fault(Exception):
    """Its arguments are the place and the complaint."""


def pointing(term: str, text: str, place: int, complaint: str) -> InputError:
    excerpt = "…" * (place > 24) + f"{text[max(0, place - 24) : place]}▸{text[place : place + 24]}"
    plain = "".join(c if c.isprintable() else " " for c in excerpt + "…" * (len(text) > place + 24))
    return InputError(f"In {term}, at character {place + 1} ({plain}): {complaint}.")


def _name(text: str, place: int) -> str:
    """Functions, draws and π go in any letter case."""
    lower = text.lower()
    if lower in FUNCTIONS or lower == "pi":
        return lower
    if found := DRAW.fullmatch(lower):
        return found[1] if found[2] == "1" else lower
    if len(text) > MAX_NAME:
        raise _Fault(place, f"a name may have {MAX_NAME} characters, and this one has {len(text)}. Shorten it")
    if text == "i":
        raise _Fault(place, "is i the site? That is called s; the terms are real, so there is no imaginary unit")
    stem, last = text[:-1], text[-1]
    glued = last in "stn" and (len(stem) == 1 or stem in GREEK or stem.lower() == "pi") and text != "dt"
    if glued and (kind := by_spelling(stem) or by_spelling(f"{stem}_{last}")):
        raise _Fault(place, f"{text} looks like {kind.kind}. {kind.advice}")
    if glued and last == "s":
        raise _Fault(place, f"is {text} a product or one name? Write {stem}*s, or {stem}0 for one number on all sites")
    if glued and "_" not in text:
        raise _Fault(place, f"is {text} a product or one name? Write {stem}*{last} or {stem}_{last}")
    if re.fullmatch(r"[stn][0-9]", text) and text != "t0":
        raise _Fault(place, f"is {text} a power or a name? Write {stem}^{last} or {stem}_{last}")
    if glued := re.fullmatch(r"(.)(rand|noise)", text):  # type: ignore[assignment]
        raise _Fault(place, f"is {text} a product or one name? Write {text[0]}*{text[1:]} or {text[0]}_{text[1:]}")
    return text


def _tokens(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    for found in _TOKEN.finditer(text.translate(_SAME)):
        kind, word, place = str(found.lastgroup), _SPELT.get(found[0], found[0]), found.start()
        if kind == "other":
            advice = {"=": "Compare with ==", "|": "Write abs(…)", "{": "Use round brackets"}.get(word, "Remove it")
            raise _Fault(place, f"{shown(word)} has no meaning in a formula. {advice}")
        if kind == "power":
            tokens += [_Token("sign", "**", place), _Token("number", str(2 + "²³".index(word)), place)]
        elif kind != "space":
            word = _name(word, place) if kind == "name" else word
            tokens.append(_Token("function" if word in FUNCTIONS else kind, word, place))
    return tokens


def _is_rand(token: _Token) -> bool:
    return token.text.startswith("rand") and bool(DRAW.fullmatch(token.text))


def _check_product(before: _Token, token: _Token, open_sign: str) -> None:
    if token.kind == "number" and before.kind == "number":
        raise _Fault(token.place, "two numbers stand side by side. Put a sign between them")
    if before.kind == "name" and token.text == "(" and before.text != "pi":
        if kind := by_spelling(before.text):
            raise _Fault(
                before.place, f"there is no function {before.text}, which looks like {kind.kind}. {kind.advice}"
            )
        if DRAW.fullmatch(before.text):
            advice = "For one draw for each value of an expression, write rand(…), as in rand(t) or rand(floor(s/2))"
            raise _Fault(before.place, f"{before.text} takes no argument. {advice}; for a product, put a * between")
        near = difflib.get_close_matches(before.text.lower(), FUNCTIONS, 1)
        guess = f"Did you mean {near[0]}? " if near and len(before.text) > 1 else ""
        raise _Fault(before.place, f"there is no function {before.text}. {guess}For a product, write {before.text}*(…)")
    if open_sign:
        example = "a/(2*t) or a/2*t" if open_sign != "**" else "a^(2*t) or a^2*t"
        raise _Fault(
            token.place,
            f"does this factor belong to the {'power' if open_sign == '**' else 'divisor'}? Write {example}",
        )


def _with_products(tokens: list[_Token]) -> list[_Token]:
    found: list[_Token] = []
    opened: list[int] = []
    signs = [""]  # in each open bracket: a / or ** that a factor without its sign might belong to
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        if token.kind == "function" and (after is None or after.text != "("):
            raise _Fault(token.place, f"{token.text} needs brackets, as in {token.text}(…)")
        ends = before is not None and (before.kind in ("number", "name") or before.text == ")")
        if (
            before
            and ends
            and not (_is_rand(before) and token.text == "(")
            and (token.kind != "sign" or token.text == "(")
        ):
            # In t^2 cos(t) the space says that the power is over.
            spaced = signs[-1] == "**" and token.place > before.place + len(before.text)
            _check_product(before, token, "" if spaced else signs[-1])
            found.append(_Token("sign", "*", token.place))
        if token.text == "(":
            opened.append(token.place)
            signs.append("")
            if len(opened) > MAX_BRACKETS:
                raise _Fault(token.place, f"brackets may be nested {MAX_BRACKETS} deep. Simplify it")
        elif token.text == ")":
            if not opened:
                raise _Fault(token.place, "this bracket closes nothing. Remove it")
            opened.pop()
            signs.pop()
        elif token.kind == "sign" and ends:
            signs[-1] = (
                "/" if token.text in "/%" or (token.text == "**" and signs[-1] == "/") else "**" * (token.text == "**")
            )
        found.append(token)
    if opened:
        raise _Fault(opened[-1], "this bracket is never closed. Add a )")
    return found


def _tree(tokens: list[_Token]) -> Node:
    source, at = "", {}
    for token in tokens:
        at[len(source)] = token
        source += (token.text if token.kind == "sign" else "a") + " "  # so Python sees no word of the user's

    def after(offset: int) -> _Token:
        return next((token for start, token in at.items() if start >= offset and token.text != ")"), tokens[-1])

    def walk(node: ast.AST, depth: int) -> Node:
        token = at[node.col_offset]  # type: ignore[attr-defined]
        if depth > MAX_DEPTH:
            raise _Fault(token.place, f"operations may be nested {MAX_DEPTH} deep. Simplify it")
        match node:
            case ast.Name():
                return Node(float(token.text) if token.kind == "number" else token.text, (), token.place)
            case ast.UnaryOp(op=ast.UAdd()):
                return walk(node.operand, depth + 1)
            case ast.UnaryOp():
                return Node("negative", (walk(node.operand, depth + 1),), token.place)
            case ast.BinOp() if isinstance(node.op, _OPERATORS):
                parts = walk(node.left, depth + 1), walk(node.right, depth + 1)
                return Node(_SIGNS[type(node.op)], parts, after(node.left.end_col_offset or 0).place)
            case ast.Compare():
                sides = [walk(side, depth + 1) for side in (node.left, *node.comparators)]
                tests = [Node(_SIGNS[type(op)], (sides[i], sides[i + 1]), token.place) for i, op in enumerate(node.ops)]
                return tests[0] if len(tests) == 1 else Node("and", tuple(tests), token.place)
            case ast.Call() if _is_rand(token) and not node.keywords:
                if len(node.args) != 1:
                    advice = f"Write {token.text} alone for a draw in ±1 on each site"
                    raise _Fault(token.place, f"{token.text}(…) takes 1 argument; got {len(node.args)}. {advice}")
                draw, key = Node(token.text, (), token.place), walk(node.args[0], depth + 1)
                return draw if key.shape() == ("s",) else Node("@", (draw, key), token.place)
            case ast.Call() if not node.keywords:
                if len(node.args) != (count := 1 + (token.text in TWO_ARGUMENTS)):
                    raise _Fault(
                        token.place, f"{token.text} takes {count} argument{'s' * (count > 1)}; got {len(node.args)}"
                    )
                return Node(token.text, tuple(walk(argument, depth + 1) for argument in node.args), token.place)
            case ast.Tuple() if node.elts:
                comma = after(node.elts[0].end_col_offset or 0)
                raise _Fault(comma.place, "a comma only parts the arguments of a function. Write decimals with a point")
        raise _Fault(token.place, "a number, a name or a bracket is missing here")

    try:
        return walk(ast.parse(source, mode="eval").body, 0)
    except SyntaxError as error:
        offset = (error.offset or 0) - 1
        place = next((token for start, token in at.items() if start >= offset >= 0), tokens[-1]).place
        raise _Fault(place, "a number, a name or a bracket is missing beside this") from None


@lru_cache(maxsize=1024)
def parse(term: str, text: str) -> Node:
    """An empty text is 0."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{term} may have {MAX_LENGTH} characters; got {len(text):,}. Shorten it, or use a Drive.")
    try:
        tokens = _with_products(_tokens(text))
        return _tree(tokens) if tokens else Node(0.0)
    except _Fault as fault:
        raise pointing(term, text, *fault.args) from None
