"""The column that a user means by a name or a position."""

from collections.abc import Callable

from dryline.readers.names import split_unit, words
from dryline.readers.refusals import Cure, RefusalError
from dryline.readers.tables.layout.patterns import is_position
from dryline.readers.tables.table import RawTable


def find_column(table: RawTable, name: str, key: str | None = None) -> str | None:
    """Whatever its letter case, spacing, or unit in brackets. `key` is what it is to be read as."""
    spellings = zip(_SPELLINGS, table.remembered(_by_spelling), strict=True)
    for spell, columns in list(spellings)[
        : 1 if name.startswith("#") and is_position(name) else None
    ]:
        found = columns.get(spell(name.strip()), [])
        if len(found) > 1:
            places = sorted({place for one in found for place in table.positions.get(one, [])})
            raise RefusalError(
                f"{table.file} has {len(found)} columns named {name!r}.",
                [Cure(f"For column {n}", {"columns": {key: f"#{n}"}}) for n in places if key],
                "Rename one.",
            )
        if found:
            return found[0]
    position = is_position(name)
    there = (one for one, places in table.positions.items() if position in places)
    return next((one for one in there if one in table.names), None) if position else None


def spelling_of(table: RawTable, name: str) -> str:
    """How to name a column in a setting."""
    places = table.positions.get(name, [])
    plain = len(places) == 1 and not name.startswith(("column ", "#"))
    return name if plain or not places else f"#{places[0]}"


def letters(text: str) -> str:
    return "".join(words(text))


_SPELLINGS: tuple[Callable[[str], object], ...] = (
    str,
    str.casefold,
    lambda text: tuple(words(text)),
    letters,
    lambda text: tuple(words(split_unit(text)[0])),
)


def _by_spelling(names: list[str]) -> list[dict[object, list[str]]]:
    indexes: list[dict[object, list[str]]] = [{} for _ in _SPELLINGS]
    for spell, index in zip(_SPELLINGS, indexes, strict=True):
        for name in names:
            index.setdefault(spell(name), []).append(name)
    return indexes
