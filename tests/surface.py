"""What users can rely on, as words under headings. `python -m tests.surface` adds what is new to released.txt."""

import dataclasses
import inspect
import re
import tempfile
from pathlib import Path

import otocdash as od
from otocdash.cli import build_parser
from otocdash.systems import model
from tests.harness import Visitor, running_app

RECORD = Path(__file__).with_name("released.txt")
SMALL = "n=8&t_max=2&realizations=1&resolution=2"
SYSTEM_ATTRIBUTES = {"Drive": od.Drive(1, z=[[1, 1]]), "Circuit": od.Circuit(2, [])}


def call(function):
    """A positional parameter keeps its place, and `needs` catches a new one that has no default."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    words = [f"needs={sum(p.default is p.empty for p in named)}"]
    for place, p in enumerate(named):
        default = "" if p.default is p.empty else f"={p.default!r}".replace(" ", "")
        words.append(f"{place}:" * (p.kind is not p.KEYWORD_ONLY) + p.name + default)
    return words


def python():
    yield "od", od.__all__
    manual = {f"systems.model.{name}": getattr(model, name) for name in ("Model", "parameter")}
    yield "systems.model", [name for name in ("Draw", "Model", "parameter") if hasattr(model, name)]
    for name, value in ({f"od.{name}": getattr(od, name) for name in od.__all__} | manual).items():
        if callable(value):
            yield f"{name}()", call(value)
        if inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            members = sorted({*fields, *dir(SYSTEM_ATTRIBUTES.get(value.__name__, value))})
            yield name, (public := [member for member in members if member[0] != "_"])
            for member in public:
                if callable(method := getattr(value, member, None)):
                    yield f"{name}.{member}()", call(method)


def commands():
    def words(parser):
        for action in parser._actions:
            default = "" if action.default in (None, "==SUPPRESS==") else f"={action.default}".replace(" ", "")
            for name in action.option_strings or [action.dest]:
                yield name + default
                yield from (f"{name}:{value}" for value in action.choices or ())

    parser = build_parser()
    yield "otocdash", list(words(parser))
    for name, command in parser._subparsers._group_actions[0].choices.items():
        yield f"otocdash {name}", list(words(command))


def page(app):
    rules = [rule for rule in app.url_map.iter_rules() if rule.rule.startswith("/api/")]
    yield "routes", [f"{method}:{rule.rule}" for rule in rules for method in sorted(rule.methods & {"GET", "POST"})]
    visitor = Visitor.inside(app)
    for query in [*(f"model={key}" for key in model.MODELS), "view=simulate", "view=check", "view=paper", "pair=1"]:
        reply = visitor.open(f"paused=1&{query}")
        yield f"link ?{query}", [f"{name}={text}".replace(" ", "+") for name, text in reply["texts"].items()]
        yield f"downloads ?{query}", re.findall(r'"data-file": "([^"]+)"', visitor.text("downloads"))
    for name in ("model", "view", "tour", "scale", "focus", "theme", "average"):
        visitor.open(f"{SMALL}&{name}=?")
        yield f"values of {name}", re.search(r"one of (.*?);", visitor.text("messages"))[1].split(", ")
    reply = visitor.settle(SMALL)
    yield "api/update", list(reply)
    yield "api/update panels", list(reply["have"])
    for name, view in [("light-cone", ""), ("envelope", ""), ("phase-diagram", ""), ("simulation", "view=simulate")]:
        header = app.test_client().get(f"/api/download/{name}.csv?{SMALL}&{view}").text.partition("\n")[0]
        yield f"{name}.csv", [f"{place}:{column}" for place, column in enumerate(header.split(","))]


def surface():
    with tempfile.TemporaryDirectory() as cache, running_app(Path(cache)) as app:
        return dict([*python(), *commands(), *page(app)])


def recorded():
    lines = RECORD.read_text(encoding="utf-8").splitlines()
    return {heading: words.split() for heading, _, words in (line.partition(" | ") for line in lines)}


def beyond(first, second):
    """The words that only `first` has."""
    found = {
        heading: [word for word in words if word not in second.get(heading, ())] for heading, words in first.items()
    }
    return {heading: words for heading, words in found.items() if words}


if __name__ == "__main__":
    record = recorded()
    for heading, words in beyond(surface(), record).items():
        record[heading] = [*record.get(heading, ()), *dict.fromkeys(words)]
    RECORD.write_text("".join(f"{head} | {' '.join(words)}\n" for head, words in record.items()), encoding="utf-8")
