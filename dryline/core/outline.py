"""A short account of a fitted model or a result, which fits a screen however large it is."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_WIDTH, _MOST_FIELDS, _MOST_ITEMS = 88, 22, 4


def outline(value: Any) -> str:
    """A dataclass on one line if it fits, or else a line for each field. Arrays give their size.

    >>> from dataclasses import make_dataclass
    >>> outline(make_dataclass("Fit", ["scale", "values"])(1 / 3, np.zeros((12, 500))))
    'Fit(scale=0.3333, values=<array 12×500>)'
    """
    parts = [f"{field.name}={_brief(getattr(value, field.name))}" for field in fields(value)]
    name = type(value).__name__
    if len(line := f"{name}({', '.join(parts)})") <= _WIDTH:
        return line
    if len(parts) > _MOST_FIELDS:
        parts[_MOST_FIELDS - 1 :] = [f"… and {len(parts) - _MOST_FIELDS + 1} more"]
    lines = (part if len(part) <= _WIDTH - 5 else part[: _WIDTH - 6] + "…" for part in parts)
    return f"{name}(\n" + "".join(f"    {line},\n" for line in lines) + ")"


def _brief(value: Any) -> str:
    if is_dataclass(value):
        whole = outline(value)
        return whole if len(whole) <= _WIDTH - 24 else f"{type(value).__name__}(…)"
    if isinstance(value, float | np.floating):
        return f"{value:.4g}"
    if hasattr(value, "data_vars"):
        return f"<Dataset of {len(value.data_vars)} variables>"
    if getattr(value, "shape", ()):
        kind = "array" if isinstance(value, np.ndarray) else type(value).__name__
        return f"<{kind} {'×'.join(map(str, value.shape))}>"
    if isinstance(value, Mapping):
        return "{" + _some([f"{key!r}: {_brief(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, tuple | list):
        return f"({_some([_brief(item) for item in value])})"
    return repr(value) if isinstance(value, str) else str(value)


def _some(items: list[str]) -> str:
    if len(items) > _MOST_ITEMS:
        items = [*items[: _MOST_ITEMS - 1], f"… {len(items)} in all"]
    return ", ".join(items)
