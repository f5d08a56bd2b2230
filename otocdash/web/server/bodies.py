"""Reading a request's JSON, for every route."""

from contextlib import suppress
from typing import Any

from flask import Request

DEEPEST = 32  # the page's own requests have two levels


def _too_deep(value: object) -> bool:
    level = [value]
    for _ in range(DEEPEST):
        groups = (group for group in level if isinstance(group, dict | list))
        level = [part for group in groups for part in (group.values() if isinstance(group, dict) else group)]
    return bool(level)


class ShallowRequest(Request):
    """Deep nesting counts as malformed JSON, since parsing or printing it would overflow the stack."""

    def get_json(self, force: bool = False, silent: bool = False, cache: bool = True) -> Any:
        with suppress(RecursionError):
            if not _too_deep(value := super().get_json(force, silent, cache)):
                return value
        return None if silent else self.on_json_loading_failed(ValueError("The JSON is nested too deeply."))
