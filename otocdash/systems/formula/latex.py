"""A formula's tree as LaTeX. It is built from the tree's own few words, so none of the user's text reaches it."""

from otocdash.systems.formula.words import DRAW, Node, parts_of

MOST_STACKED = 2  # fractions, powers and roots within each other; deeper ones are written in line
_TESTS = {"<": "<", "<=": r"\le ", ">": ">", ">=": r"\ge ", "==": "=", "!=": r"\ne "}
_BINDING = {"+": 1, "-": 1, "negative": 1, "%": 1, "*": 2, "/": 2, "^": 3}


def name_latex(name: str) -> str:
    if found := DRAW.fullmatch(name):
        return rf"\mathrm{{{found[1]}}}" + (f"_{{{found[2]}}}" if found[2] else "")
    symbol, subscript = parts_of(name)
    shown = r"\pi " if name == "pi" else symbol if len(symbol) == 1 or name == "dt" else rf"\mathrm{{{symbol}}}"
    return shown + (f"_{{{subscript}}}" if subscript else "")


def number_latex(value: float) -> str:
    digits, _, power = f"{value:.10g}".partition("e")
    return rf"({digits}\times 10^{{{int(power)}}})" if power else digits


def latex(node: Node, binding: int = 0, stacked: int = 0) -> str:
    """In brackets if it holds together less tightly than `binding` asks."""
    head, parts, room = node.head, node.parts, stacked < MOST_STACKED
    if not parts:
        return name_latex(head) if isinstance(head, str) else number_latex(head)

    def part(index: int, least: int = 0, deeper: int = 0) -> str:
        return latex(parts[index], least, stacked + deeper)

    if head in _TESTS:
        return f"[{part(0)}{_TESTS[str(head)]}{part(1)}]"
    match head:
        case "@":
            return f"{part(0)}({part(1)})"
        case "and":
            text = "".join(map(part, range(len(parts))))
            return f"({text})" if binding > 2 else text
        case "+" | "-":
            text = f"{part(0, 1)}{head}{part(1, 1 + (head == '-' or parts[1].head in ('negative', '%')))}"
        case "negative":
            text = f"-{part(0, 2)}"
        case "%":
            return rf"\mathrm{{mod}}({part(0)},{part(1)})"
        case "*":
            right = part(1, 2)
            text = part(0, 2) + (r"\cdot " if right[0].isdigit() else r"\,") + right
        case "/" if not stacked:
            text = rf"\tfrac{{{part(0, 0, 1)}}}{{{part(1, 0, 1)}}}"
        case "/":
            text = f"({part(0, 2)}/{part(1, 3)})" if binding == 2 else f"{part(0, 2)}/{part(1, 3)}"
        case "^" if room:
            text = f"{{{part(0, 4, 1)}}}^{{{part(1, 0, 1)}}}"
        case "sqrt" if room:
            return rf"\sqrt{{{part(0, 0, 1)}}}"
        case _:
            return rf"\mathrm{{{'pow' if head == '^' else head}}}({','.join(map(part, range(len(parts))))})"
    return f"({text})" if _BINDING[str(head)] < binding else text
