"""The titles of fields: stated once where a field is made, and worded for whoever reads it.

A field has its title twice. `long_name` is English, for people and other programs. `title_id` is
JSON text, so that it passes wherever attributes do, and holds the sentence and what fills it.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, Protocol

from dryline.core.language import language, own, tr
from dryline.core.language.catalogues import PLACE
from dryline.core.wording import number, quantity
from dryline.earlier.titles import recovered_subject, recovered_title

# The attributes that say what a field is.
FIELD_KEYS = ("long_name", "title_id", "units", "kind")
_NUMBERED_LEVEL = re.compile(r"(?P<value>-?\d+(?:\.\d+)?)(?P<unit>-year| m)")


@dataclass(frozen=True)
class Amount:
    """A quantity in a title, which the reader gets in their own unit."""

    value: float
    unit: str

    def english(self) -> str:
        if self.unit == "%":
            return f"{self.value:g}%"
        if self.unit in ("days", "months", "years") and self.value == 1:
            return f"1 {self.unit.removesuffix('s')}"
        return f"{self.value:g} {self.unit}"


@dataclass(init=False)
class Title:
    """A sentence for the catalogues, as in `tr`, with what fills its places.

    A part is another title, an `Amount`, a number, or text that no language changes.

    >>> title = Title("{index} in {span}, median", index=Title("Storage"), span=Amount(1, "months"))
    >>> title.english()
    'Storage in 1 month, median'
    >>> Title.from_id(title.attrs("hm3")["title_id"]) == title
    True
    """

    id: str
    parts: dict[str, "Part"]

    def __init__(self, sentence: str, /, **parts: "Part") -> None:
        self.id, self.parts = sentence, parts

    def attrs(self, units: str = "1", kind: str = "amount") -> dict[str, str]:
        """The attributes of a field that has this title."""
        return self.names() | {"units": units, "kind": kind}

    def names(self) -> dict[str, str]:
        """Those of its attributes that name it."""
        identifier = json.dumps(asdict(self), separators=(",", ":"))
        return {"long_name": self.english(), "title_id": identifier}

    def english(self) -> str:
        return PLACE.sub(lambda place: _in_english(self.parts.get(place[1], place[0])), self.id)

    def worded(self) -> str:
        """In the reader's language and units."""
        return tr(self.id, **{place: _worded(part) for place, part in self.parts.items()})

    @staticmethod
    @lru_cache(maxsize=4096)
    def from_id(identifier: str) -> "Title":
        title = _part(json.loads(identifier))
        assert isinstance(title, Title)
        return title


Part = Title | Amount | float | str


class Titled(Protocol):
    @property
    def long_name(self) -> str: ...


def field_title(field: Titled | Mapping[str, Any]) -> str:
    """A field's title in the reader's words. The field is its attributes, or a record of them."""
    long_name, identifier = _names(field)
    if language().reads_as_stored or long_name in language().own_words:
        return own(long_name)
    if not identifier:
        return recovered_title(long_name)
    return Title.from_id(identifier).worded()


def field_subject(field: Titled | Mapping[str, Any]) -> str:
    """What a field is a statistic of: the `index` of a title such as "{index}, median"."""
    long_name, identifier = _names(field)
    if not identifier:
        return recovered_subject(long_name)
    title = Title.from_id(identifier)
    return _worded(title.parts.get("index", title))


def level_title(name: str) -> str:
    """The name of an alert's level in the reader's words. Some levels are named by their number."""
    reader = language()
    if name in reader.own_words:
        return own(name)
    numbered = _NUMBERED_LEVEL.fullmatch(name)
    if reader.reads_as_stored or not numbered:
        return tr(name)
    value = float(numbered["value"])
    if numbered["unit"] == "-year":
        return tr("{years}-year", years=number(value, trim=True))
    return quantity(value, "m")


def _names(field: Titled | Mapping[str, Any]) -> tuple[str, str | None]:
    if isinstance(field, Mapping):
        return field["long_name"], field.get("title_id")
    return field.long_name, getattr(field, "title_id", None)


def _part(stored: Any) -> Part:
    if not isinstance(stored, dict):
        return stored
    if "id" not in stored:
        return Amount(**stored)
    parts = {place: _part(part) for place, part in stored["parts"].items()}
    return Title(stored["id"], **parts)


def _in_english(part: Part) -> str:
    if isinstance(part, Title | Amount):
        return part.english()
    return part if isinstance(part, str) else f"{part:g}"


def _worded(part: Part) -> str:
    if isinstance(part, Title):
        return part.worded()
    if isinstance(part, Amount):
        return quantity(part.value, part.unit)
    return part if isinstance(part, str) else number(part, trim=True)
