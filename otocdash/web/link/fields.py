"""Reading a link's query one field at a time. A bad field becomes a message and takes its default."""

import re
from collections.abc import Callable, Collection
from typing import TypeVar
from urllib.parse import parse_qsl, quote

from otocdash.errors import InputError, choice, number_from_text, shown

T = TypeVar("T")
MAX_QUERY = 30_000


def plain(value: object) -> str:
    """A value as it is written in a link or a box."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def with_decimal_point(name: str, text: str) -> str:
    """0,5 as 0.5. A comma that could as well separate thousands is refused."""
    bare = text.strip()
    if re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", bare):
        whole, fraction = bare.replace(",", ""), bare.replace(",", ".").rstrip("0").rstrip(".")
        raise InputError(f"{name} must be one clear number; got {shown(text)}. Write {whole} or {fraction}.")
    return bare.replace(",", ".") if re.fullmatch(r"[-+−]?\d*,\d+([eE][-+−]?\d+)?", bare) else text


class Link:
    def __init__(self, query: str) -> None:
        self.problems: dict[str, str] = {}  # message, by the fields to clear
        if len(query) > MAX_QUERY:
            self.problems["*"] = f"A link may have {MAX_QUERY:,} characters; this one has {len(query):,}."
            query = ""
        self.given = dict(parse_qsl(query.lstrip("?"), keep_blank_values=True))
        self.defaults: dict[str, object] = {}  # a model's own, in place of the usual ones
        self.texts: dict[str, str] = {}  # what each box shows: what was typed, right or wrong
        self.used: dict[str, str] = {}  # what each slider, menu and switch shows: the value in force

    def read(self, name: str, default: object, parse: Callable[[str], T]) -> T:
        """The field's value. `parse` raises InputError, and must accept the default."""
        default = self.defaults.get(name, default)
        self.texts[name] = self.used[name] = self.given.get(name, plain(default))
        try:
            return parse(self.texts[name])
        except InputError as error:
            if name not in self.given:
                raise
            self.used[name] = plain(default)
            unnamed = "the model" if name == "file" else "the default"
            fallback = f"the default, {self.used[name]}," if self.used[name] else unnamed
            self.problems[name] = f"{error} The page uses {fallback} instead."
            return parse(self.used[name])

    def _number(self, name: str, text: str, low: float, high: float, whole: bool, label: str = "") -> float:
        pointed = with_decimal_point(label or name, text)
        value = number_from_text(label or name, pointed, low, high, whole=whole)
        if pointed != text:
            self.texts[name] = self.used[name] = pointed
        return value

    def number(self, name: str, default: float, low: float, high: float, label: str = "") -> float:
        return self.read(name, default, lambda text: self._number(name, text, low, high, False, label))

    def integer(self, name: str, default: int, low: float, high: float, label: str = "") -> int:
        return int(self.read(name, default, lambda text: self._number(name, text, low, high, True, label)))

    def optional(self, name: str, low: float, high: float, *, whole: bool = False) -> float | None:
        return self.read(name, "", lambda text: self._number(name, text, low, high, whole) if text else None)

    def choice(self, name: str, default: str, options: Collection[str]) -> str:
        self.used[name] = self.read(name, default, lambda text: choice(name, text, options))
        return self.used[name]

    def switch(self, name: str) -> bool:
        return self.choice(name, "0", ("0", "1")) == "1"

    def numbers(self, name: str, count: int, most: float = 1e9) -> list[float] | None:
        """An optional list such as 3,7.5."""

        def parse(text: str) -> list[float] | None:
            if text and text.count(",") != count - 1:
                raise InputError(f"{name} must be {count} numbers with commas between them; got {shown(text)}.")
            return [number_from_text(name, part, -most, most) for part in text.split(",")] if text else None

        return self.read(name, "", parse)

    def refusal(self, name: str) -> str:
        """The rule that the field breaks, without what was used instead; empty if it breaks none."""
        messages = (message for names, message in self.problems.items() if name in names.split("&"))
        return re.sub(r" The page uses (?!.* The page uses ).* instead\.$", "", next(messages, ""))

    def report_unread(self, resting: Collection[str]) -> None:
        """Name the fields that nothing has asked for: they are probably misspelt. `resting` ones serve other views."""
        known = {*self.texts, *resting}
        unread = [name for name in self.given if name not in known and not name.startswith(("utm_", "fbclid"))]
        if unread:
            names = ", ".join(shown(name) for name in unread[:5])
            self.problems["&".join(quote(name, safe="") for name in unread)] = (
                f"The link holds {names}, which this page does not use; check the spelling."
            )
