"""People or hectares by region, from a field of the regions' own file or from a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dryline.errors import InputError
from dryline.monitor.config.exposure import Amounts
from dryline.monitor.config.regions import RegionLayer
from dryline.monitor.regional.areas import plain_id
from dryline.readers.fields import Request, some
from dryline.readers.options import ReadOptions
from dryline.readers.outlines import NAME_FIELDS, read_field
from dryline.readers.tables.numbers import parse_numbers
from dryline.readers.tables.plain import read_plain_table
from dryline.readers.tables.rows import find_column
from dryline.readers.tables.table import RawTable
from dryline.regions import Region

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")


@dataclass(frozen=True)
class Joined:
    # For each of the layer's regions; NaN where it has no figure.
    amounts: np.ndarray
    # The name and the figure of each row that no region has the id of.
    without_outline: list[tuple[str, float]]


def join_amounts(
    settings: Amounts, layer: RegionLayer, regions: Sequence[Region], *, are_people: bool
) -> Joined:
    """Ids match whatever their letter case and leading zeros, which spreadsheets drop."""
    assert settings.field is not None
    options = ReadOptions(decimal=settings.decimal)
    request = Request(options, keep_impossible=True, quiet=True)
    own = [region.id.removeprefix(layer.prefix) for region in regions]
    if settings.table:
        table = read_plain_table(settings.table, settings.field, request)
        id_column = _id_column(table, settings.id_field, own)
    else:
        table, id_column = _fields_as_table(layer, settings.field), "region id"
    column = _column(table, settings.field)
    table = table.take(np.flatnonzero(table[id_column] != ""))
    if are_people and settings.table and not settings.decimal:
        table = _without_separators(table, column)
    values = parse_numbers(table, column, request)[0]
    if (values < 0).any():
        row = int(np.argmax(values < 0))
        raise InputError(f"{table.place(row)}: {column!r} is below zero. Correct it.")

    keys = _matched(table[id_column], own)
    for key, count in Counter(keys).items():
        if key is not None and count > 1:
            raise InputError(f"{table.file} has {count} rows for {own[key]!r}. Keep one.")
    amounts, names = np.full(len(regions), np.nan), _names(table, id_column)
    left = []
    for key, name, value in zip(keys, names, values.tolist(), strict=True):
        if key is not None:
            amounts[key] = value
        elif value > 0 and not _is_total(value, values):
            left.append((name, value))
    if np.isnan(amounts).all():
        raise InputError(
            f"{table.file} has no figure for any region of the layer {layer.id}. Its ids are "
            f"{some(table[id_column].tolist(), 3)}, and the regions' are {some(own, 3)}."
        )
    return Joined(amounts, left)


def _is_total(value: float, values: np.ndarray) -> bool:
    """A table's sum row is no place without an outline."""
    return bool((values > 0).sum() > 2 and np.isclose(2 * value, np.nansum(values), 1e-4))


def _matched(ids: Sequence[str] | np.ndarray, own: Sequence[str]) -> list[int | None]:
    def loosely(text: str) -> str:
        return text.casefold().lstrip("0")

    exact = {name: at for at, name in enumerate(own)}
    alike = {loosely(name): at for at, name in enumerate(own)}
    plain = (plain_id(re.sub(r"^(\d+)\.0$", r"\1", text)) for text in ids)
    return [exact.get(name, alike.get(loosely(name))) for name in plain]


def _id_column(table: RawTable, name: str | None, own: Sequence[str]) -> str:
    if name:
        return _column(table, name)
    return max(table.names, key=lambda column: len(set(_matched(table[column], own)) - {None}))


def _column(table: RawTable, name: str) -> str:
    if column := find_column(table, name):
        return column
    raise InputError(f"{table.file} has no column {name!r}. It has: {some(table.names)}.")


def _names(table: RawTable, id_column: str) -> list[str]:
    named = [column for column in table.names if re.fullmatch(NAME_FIELDS, column, re.IGNORECASE)]
    rows = zip(table[id_column], table[(named or [id_column])[0]], strict=True)
    return [name or key for key, name in rows]


def _without_separators(table: RawTable, column: str) -> RawTable:
    """People are whole, so among whole numbers 4.981 is four thousand and more."""
    texts = table[column]
    if all(_THOUSANDS.fullmatch(text) or not re.search("[.,]", text) for text in texts):
        return table.with_column(column, np.array([re.sub("[.,]", "", t) for t in texts], object))
    return table


def _fields_as_table(layer: RegionLayer, name: str) -> RawTable:
    options = layer.model_dump(include={"id_field", "name_field", "layer"})
    found = read_field(layer.files, name, **options)
    rows = np.array(list(found.items()), object)
    label = ", ".join(map(str, layer.files))
    lines = np.arange(len(rows)) + 1
    return RawTable(label, ["region id", name], list(rows.T), lines, row_word="region", decimal=".")
