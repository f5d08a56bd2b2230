"""Reading a request's JSON, for every route."""

from typing import Any

from flask.json.provider import DefaultJSONProvider

DEEPEST = 32  # the page's own requests have two levels


class ShallowJSON(DefaultJSONProvider):
    """Deep nesting counts as malformed, since parsing or printing it would overflow the stack."""

    def loads(self, s: str | bytes, **kwargs: Any) -> Any:
        try:
            level = [value := super().loads(s, **kwargs)]
        except RecursionError:
            raise ValueError("The JSON is nested too deeply.") from None
        for _ in range(DEEPEST):
            groups = (group for group in level if isinstance(group, dict | list))
            level = [part for group in groups for part in (group.values() if isinstance(group, dict) else group)]
        if level:
            raise ValueError("The JSON is nested too deeply.")
        return value
