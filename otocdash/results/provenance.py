"""What made a result, as words for a figure, columns for a table and a name for a file.

All three follow from one dict of facts, so a new model or result needs nothing here.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from otocdash.results.writing import FirstRowOnly
from otocdash.systems.model import MODELS, Model

Facts = dict[str, Any]
Sources = Mapping[str, Facts]  # the results in one file, by the label that each has there
MAX_STEM = 160  # most disks allow a name 255 bytes
MAX_PHRASE, MAX_BRIEF_PHRASE = 160, 44
MAX_REPEATED_STATE = 24  # letters of a pattern
NOTES = "_notes"  # a fact whose name starts with _ is no column and no phrase, and no letter can have such a name
MAX_CAPTION_NOTES, MAX_CAPTION_NOTE = 4, 400
INVENTED_ROWS = "only the first and last row are states of the circuit as written"
_PHRASES = {
    **{name: f"{name} {{}}" for name in ("seed", "probe", "file", "state", "tolerance", "time")},
    "observable": "observable {}",
    "t_max": "t ≤ {}",
    "steps": "{} steps",
    "realizations": "realizations: {}",
    "average": "{} mean",
    "window": "fit window {}",
    "rows": "time in {}",
    "rows_are_states": INVENTED_ROWS,
    "qubits": "sites from 1 are {}",
    "sites": "sites {} kept",
}
_LEFT_TO_TABLES = ("frame", "flips")
_NOT_IN_NAMES = (*_LEFT_TO_TABLES, "average", "window", "qubits", "rows_are_states")
_TELLING = ("file", "observable", "state", "seed")
_LAST_COLUMNS = ("rows", "rows_are_states", "qubits")


def time_name(facts: Facts) -> str:
    """What a time axis counts."""
    return facts.get("rows", "layers").removesuffix("s") if facts.get("system") == "Circuit" else "time"


def in_file_order(qubits: Sequence[str]) -> bool:
    """Whether each site s is the file's qubit s − 1."""
    return all(re.findall("[0-9]+", name)[-1:] == [str(index)] for index, name in enumerate(qubits))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"({', '.join(f'{part:.6g}' if isinstance(part, float) else str(part) for part in value)})"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _model(facts: Facts) -> type[Model] | None:
    return next((model for model in MODELS.values() if model.__name__ == facts.get("system")), None)


def shared(all_facts: Iterable[Facts]) -> Facts:
    first, *others = [*all_facts] or [{}]
    return {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}


def _named(facts: Facts) -> Facts:
    return {name: value for name, value in facts.items() if not name.startswith("_")}


def _notes(sources: Sources) -> list[str]:
    """With a label before those that not all the results have."""
    lists = {label: facts.get(NOTES, ()) for label, facts in sources.items()}
    return list(
        dict.fromkeys(
            note if all(note in other for other in lists.values()) else f"{label}: {note}"
            for label, notes in lists.items()
            for note in notes
        )
    )


def _split(sources: Sources) -> list[tuple[str, Facts, type[Model] | None]]:
    """(label, facts, model): first what all share, then what each has alone."""
    sources = {label: _named(facts) for label, facts in sources.items()}
    common = shared(sources.values())
    own = [
        (label, {name: value for name, value in facts.items() if name not in common}, _model(facts))
        for label, facts in sources.items()
    ]
    return [part for part in (("", common, own[0][2] if own else None), *own) if part[1]]


def _phrase(name: str, value: Any, model: type[Model] | None, most: int = MAX_PHRASE) -> str:
    if name == "system":
        return model.title if model else _clipped(str(value), most)
    declared = model.parameters().get(name) if model else None
    form = (
        f"{declared.symbol} = {{}}" if declared else "n = {}" if name == "n" else _PHRASES.get(name, f"{name} = {{}}")
    )
    return _clipped(form.replace("{}", _text(value)), most)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _clipped(text: str, most: int) -> str:
    text = _printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def sentences(sources: Sources) -> list[list[str]]:
    """Plain text, in phrases that are best kept on one line each."""
    found = []
    for label, facts, model in _split(sources):
        said = {name: value for name, value in facts.items() if value is not None and name not in _LEFT_TO_TABLES}
        if said.get("rows_are_states"):
            del said["rows_are_states"]
        if in_file_order(said.get("qubits", ())):
            said.pop("qubits", None)
        if "rows" in said and "steps" in said:
            said["rows"] += f" ({said.pop('steps')})"
        if phrases := [_phrase(name, value, model) for name, value in said.items()]:
            found.append([f"{label}: " * bool(label) + phrases[0], *phrases[1:]])
    return found + [[line] for line in _note_lines(sources)]


def _note_lines(sources: Sources) -> list[str]:
    notes = _notes(sources)
    lines = [_clipped(f"Note: {note}", MAX_CAPTION_NOTE) for note in notes[:MAX_CAPTION_NOTES]]
    return lines + [f"The CSV and the NPZ have all {len(notes)} notes."] * (len(notes) > MAX_CAPTION_NOTES)


def settings(sources: Sources) -> list[str]:
    """The phrases of a title with little room: those that all the results share, most telling first."""
    facts = _named(shared(sources.values()))
    model, found = _model(facts), []
    for name in sorted(facts, key=lambda name: (name != "system", name not in _TELLING)):
        if facts[name] is not None and name not in (*_LEFT_TO_TABLES, "qubits", "rows_are_states"):
            phrase = _phrase(name, facts[name], model, MAX_BRIEF_PHRASE)
            found.append(
                re.sub(r"^observable |^.*\((?=Model \d\)$)|(?<=Model \d)\)$| (?=[=≤] )|(?<= [=≤]) ", "", phrase)
            )
    return found


def cautions(sources: Sources) -> list[str]:
    """What a title must say however little room it has."""
    invented = any(facts.get("rows_are_states") is False for facts in sources.values())
    return [f"Note: {INVENTED_ROWS}."] * invented + _note_lines(sources)


def description(sources: Sources) -> str:
    """Every fact and note in full, for a file's metadata."""
    parts = [
        f"{label}: " * bool(label)
        + ", ".join(f"{name} = {_text(value)}" for name, value in facts.items() if value is not None)
        for label, facts, _ in _split(sources)
    ]
    return _printable("; ".join([*parts, *(f"Note: {note}" for note in _notes(sources))]))


def with_columns(table: Mapping[str, Any], sources: Sources) -> dict[str, Any]:
    """The table, and then the facts. One whose name the table uses for something else is called parameter_NAME."""
    columns = dict(table)
    for name, value in sorted(_named(shared(sources.values())).items(), key=lambda fact: fact[0] in _LAST_COLUMNS):
        if name == "qubits" and "site" in table:
            columns["qubit"] = [value[site - 1] if site else "" for site in table["site"]]
            continue
        if name in table and name in ("observable", "probe", "average"):
            continue
        while name in columns:
            name = f"parameter_{name}"
        columns[name] = value if value is None or isinstance(value, int | float) else _text(value)
        if isinstance(value, str) and re.fullmatch(rf"\|[-+01rl]{{{MAX_REPEATED_STATE + 1},}}>", value):
            columns[name] = FirstRowOnly(value)
    if notes := _notes(sources):
        columns["result_notes" if "notes" in columns else "notes"] = FirstRowOnly(" ".join(notes))
    return columns


def file_stem(name: str, sources: Sources) -> str:
    """Such as light-cone_field_n100_nu2_…_seed0, in characters that any disk and any header takes."""

    def word(key: str, value: Any, model: type[Model] | None) -> str:
        if key == "system" and model:
            return model.key
        bare = key in ("system", "file", "observable")
        prefix = "" if bare else key.replace("_", "") + "-" * isinstance(value, str)
        return re.sub(r"[^A-Za-z0-9.+-]+", "-", prefix + _text(value)).strip("-.")[:40]

    parts = [
        "_".join(word(k, v, model) for k, v in facts.items() if v is not None and k not in _NOT_IN_NAMES)
        for _, facts, model in _split(sources)
    ]
    stem = "_".join(filter(None, [name, *parts[:1], "_vs_".join(filter(None, parts[1:]))]))
    if len(stem) <= MAX_STEM:
        return stem
    seed = shared(sources.values()).get("seed")
    ending = f"_seed{seed}" * (seed is not None) + f"_{hashlib.sha256(stem.encode()).hexdigest()[:6]}"
    return stem[: MAX_STEM - len(ending)] + ending
