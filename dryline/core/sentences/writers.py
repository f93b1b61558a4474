"""The table of writers: for each kind of facts, the function that puts them into words."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import ConfigDict, validate_call
from pydantic_core import to_jsonable_python

from dryline.core.language import AS_STORED, speaking
from dryline.core.records import Facts

# A record's text fields, by name.
Texts = dict[str, Any]
_Writer = TypeVar("_Writer", bound=Callable[..., Texts])
_WRITERS: dict[str, Callable[..., Texts]] = {}


def writer(kind: str) -> Callable[[_Writer], _Writer]:
    """Register the writer of a kind. Its annotations turn stored JSON back into dates."""

    def register(function: _Writer) -> _Writer:
        _WRITERS[kind] = validate_call(config=ConfigDict(defer_build=True))(function)
        return function

    return register


def has_writer(facts: Facts) -> bool:
    return facts.get("kind") in _WRITERS


def facts_of(kind: str, /, **facts: Any) -> Facts:
    """Facts as they are stored: dates as text, and null for NaN.

    >>> from datetime import date
    >>> facts_of("example", day=date(2024, 5, 1), level=float("nan"))
    {'kind': 'example', 'day': '2024-05-01', 'level': None}
    """
    return to_jsonable_python(
        {"kind": kind, **facts}, inf_nan_mode="null", fallback=lambda number: number.item()
    )


def texts(facts: Facts) -> Texts:
    """The text fields that these facts give."""
    return _WRITERS[facts["kind"]](**{name: facts[name] for name in facts if name != "kind"})


def stated(kind: str, /, **facts: Any) -> dict[str, Any]:
    """The fields of a record that states these facts: `facts`, and its texts as they are stored."""
    stored = facts_of(kind, **facts)
    with speaking(AS_STORED):
        return {"facts": stored, **texts(stored)}
