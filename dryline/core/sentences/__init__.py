"""Facts are stored and compared; the sentences of alerts, sites and notes are made from them.

A record's `facts` are JSON: a `kind`, and the arguments of the writer of that kind. They are a
stored format, so a writer keeps its arguments, and a new argument has a default.
"""

import math
from typing import Any, TypeVar

from pydantic import BaseModel

from dryline.core.language import own
from dryline.core.records import Finding, Worded
from dryline.core.sentences import changes, notes, sites
from dryline.core.sentences.writers import facts_of, has_writer, stated, texts, writer
from dryline.earlier.facts import recovered_facts

__all__ = ["facts_of", "reworded", "same_facts", "stated", "texts", "writer"]
_WRITERS = (changes, notes, sites)
_PROSE = {"headline", "description", "summary", "label", "note", "text", "reasons"}
_Model = TypeVar("_Model", bound=BaseModel)


def reworded(record: _Model) -> _Model:
    """The record, and all records in it, in today's words. Text without facts stays as it is."""
    update: dict[str, Any] = {}
    for name, value in record:
        if isinstance(value, BaseModel):
            update[name] = reworded(value)
        elif isinstance(value, list) and value and isinstance(value[0], Worded):
            update[name] = [reworded(item) for item in value]
    if isinstance(record, Finding) and record.instruction:
        update["instruction"] = own(record.instruction)
    if isinstance(record, Worded) and has_writer(facts := record.facts or recovered_facts(record)):
        update |= texts(facts)
    return record.model_copy(update=update) if update else record


def same_facts(one: Worded, other: Worded, like: type[Worded]) -> bool:
    """Whether two records say the same in the fields of `like`, whatever their words."""
    return all(_same(name, getattr(one, name), getattr(other, name)) for name in like.model_fields)


def _same(name: str, one: Any, other: Any) -> bool:
    if name in _PROSE:
        return True
    if name == "unavailable":
        return (one is None) == (other is None)
    if name == "facts" and isinstance(one, dict) and isinstance(other, dict):
        # A record from before a fact was kept does not differ in it.
        shared = (one.keys() & other.keys()) - {"detail"}
        return all(_same(name, one[key], other[key]) for key in shared)
    if isinstance(one, list) and one and isinstance(one[0], Worded):
        pairs = zip(one, other, strict=False)
        return len(one) == len(other) and all(same_facts(a, b, type(a)) for a, b in pairs)
    if isinstance(one, list) and isinstance(other, list):
        pairs = zip(one, other, strict=False)
        return len(one) == len(other) and all(_same("", a, b) for a, b in pairs)
    if isinstance(one, dict) and isinstance(other, dict):
        # A title's identifier is wording, and older records have none.
        keys = one.keys() - {"title_id"}
        if keys != other.keys() - {"title_id"}:
            return False
        return all(_same("", one[key], other[key]) for key in keys)
    if isinstance(one, float) and isinstance(other, float):
        # The last digits depend on the processor, and on how many events are judged together.
        return math.isclose(one, other, rel_tol=1e-9)
    return one == other
