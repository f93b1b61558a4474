"""Monthly results in bulk: one row per series, month, place and run; arrays in and out."""

import struct
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, reduce
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy import Connection

from db.series import Series

_COPY_START = b"PGCOPY\n\xff\r\n\0" + struct.pack("!ii", 0, 0)
_COPY_END = struct.pack("!h", -1)
_POSTGRES_EPOCH = np.datetime64("2000-01-01")
_POSTGRES_REAL = 700
_ROWS_PER_WRITE = 50_000
_LONGEST_LIST = 4_000
_PLACES_PER_PACK = 4_096


@dataclass(frozen=True)
class Results:
    """`values` and `flags` are (month, place, field); `present` tells which rows exist."""

    months: Sequence[date]
    places: np.ndarray
    values: np.ndarray
    flags: np.ndarray
    present: np.ndarray

    def in_months(self, which: slice) -> "Results":
        arrays = (array[which] for array in (self.values, self.flags, self.present))
        return Results(self.months[which], self.places, *arrays)


def read_results(
    connection: Connection,
    series: Series,
    *,
    run: int,
    months: Sequence[date],
    places: Sequence[int] | np.ndarray,
) -> Results:
    """The results as they stood after `run`, for distinct place keys. Absent rows are NaN."""
    keys = np.asarray(places, dtype=int)
    shape = (len(months), len(keys), len(series.fields))
    found = Results(
        months,
        keys,
        np.full(shape, np.nan, np.float32),
        np.zeros(shape, np.uint8),
        np.zeros(shape[:2], bool),
    )
    if not found.present.size:
        return found
    select = _select_packed if connection.dialect.name == "postgresql" else _select
    rows = select(connection, series, run, months, keys)
    by_key = np.argsort(keys)
    at_place = by_key[np.searchsorted(keys, rows.places, sorter=by_key)]

    wanted = np.flatnonzero(keys[at_place] == rows.places)
    newest_first = wanted[np.argsort(rows.runs[wanted])[::-1]]
    cells = (rows.at_month * len(keys) + at_place)[newest_first]
    newest = newest_first[np.unique(cells, return_index=True)[1]]

    where = rows.at_month[newest], at_place[newest]
    found.values[where] = rows.values[newest]
    found.flags[where] = rows.flags[newest]
    found.present[where] = True
    return found


def month_reader(
    connection: Connection, series: Series, *, run: int, places: Sequence[int] | np.ndarray
) -> Callable[[date], Iterator[tuple[int, dict[str, float], np.ndarray]]]:
    """For going through months in order: each present row's position, values by name and flags."""

    @lru_cache(maxsize=1)
    def year(number: int) -> Results:
        months = [date(number, month, 1) for month in range(1, 13)]
        return read_results(connection, series, run=run, months=months, places=places)

    def rows(month: date) -> Iterator[tuple[int, dict[str, float], np.ndarray]]:
        found, at, names = year(month.year), month.month - 1, series.names
        for row in np.flatnonzero(found.present[at]).tolist():
            values = dict(zip(names, found.values[at, row].tolist(), strict=True))
            yield row, values, found.flags[at, row]

    return rows


class _Rows(NamedTuple):
    at_month: np.ndarray
    places: np.ndarray
    runs: np.ndarray
    values: np.ndarray
    flags: np.ndarray


def _covering(series: Series, run: int, keys: np.ndarray) -> sa.ColumnElement[bool]:
    """True for the rows of `keys`, and perhaps for those of places between them."""
    result = series.table
    low, high = int(keys.min()), int(keys.max())
    dense = len(keys) > min(_LONGEST_LIST, (high - low) // 2)
    places = result.c.place.between(low, high) if dense else result.c.place.in_(keys.tolist())
    return sa.and_(result.c.series == series.id, places, result.c.run <= run)


def _select(
    connection: Connection, series: Series, run: int, months: Sequence[date], keys: np.ndarray
) -> _Rows:
    """SQLite joins each month's rows, so Python makes no object for each.

    It is done in hex, as older versions end a joined text at its first zero byte.
    """
    result = series.table
    joined = (sa.func.group_concat(column, ",") for column in result.c["place", "run"])
    blobs = (sa.func.group_concat(sa.func.hex(column), "") for column in result.c["data", "flags"])
    query = sa.select(result.c.month, sa.func.count(), *joined, *blobs).group_by(result.c.month)
    query = query.where(_covering(series, run, keys), result.c.month.in_(months))
    columns = list(zip(*connection.execute(query).all(), strict=True)) or [()] * 6
    position, width = {month: at for at, month in enumerate(months)}, len(series.fields)
    places, runs = (np.fromstring(",".join(texts), int, sep=",") for texts in columns[2:4])
    data, flags = (b"".join(map(bytes.fromhex, texts)) for texts in columns[4:])
    return _Rows(
        np.repeat(
            np.array([position[month] for month in columns[0]], int), np.array(columns[1], int)
        ),
        places,
        runs,
        np.frombuffer(data, "<f4").reshape(-1, width),
        np.frombuffer(flags, np.uint8).reshape(-1, width),
    )


def _select_packed(
    connection: Connection, series: Series, run: int, months: Sequence[date], keys: np.ndarray
) -> _Rows:
    """PostgreSQL joins the rows' bytes, so Python makes no object for each.

    It is made to look up month by month. Given a list, it scans the whole series
    whenever its statistics are out of date, as they are after a backfill.
    """
    result = series.table
    wanted = (
        sa.func.unnest(sa.literal(list(months), sa.ARRAY(sa.Date)))
        .table_valued("month", with_ordinality="number")
        .render_derived()
    )
    parts = (
        sa.func.int4send(result.c.place),
        sa.func.int4send(result.c.run),
        sa.func.array_send(result.c.data),
        result.c.flags,
    )
    row = reduce(lambda start, part: start.op("||")(part), parts)
    packs = (
        sa.select(sa.func.string_agg(row, b"").label("bytes"))
        .where(_covering(series, run, keys), result.c.month == wanted.c.month)
        .group_by(result.c.place // _PLACES_PER_PACK)
        .lateral()
    )
    query = sa.select(wanted.c.number, packs.c.bytes).join_from(wanted, packs, sa.true())
    found, width = connection.execute(query).all(), len(series.fields)
    # array_send gives five words of header, then a length before each value.
    layout = [("keys", ">i4", 2), ("array", ">f4", 5 + 2 * width), ("flags", "u1", (width,))]
    rows = np.frombuffer(b"".join(pack for _, pack in found), layout)
    counts = [len(pack) // rows.itemsize for _, pack in found]
    at_month = np.repeat(np.array([number - 1 for number, _ in found], int), counts)
    places, runs = rows["keys"].T.astype(int)
    return _Rows(at_month, places, runs, rows["array"][:, 6::2], rows["flags"])


def changed_rows(new: Results, old: Results) -> np.ndarray:
    """Which (month, place) rows of `new` are not in `old` just as they are."""
    same = (new.values == old.values) | (np.isnan(new.values) & np.isnan(old.values))
    return new.present & ~(old.present & (same & (new.flags == old.flags)).all(axis=2))


def write_results(
    connection: Connection, series: Series, run: int, results: Results, rows: np.ndarray
) -> None:
    """Store the (month, place) rows that are marked in `rows`."""
    write = _copy if connection.dialect.name == "postgresql" else _insert
    months = np.array(results.months, dtype="datetime64[D]")
    all_months, all_places = np.nonzero(rows)
    for start in range(0, len(all_months), _ROWS_PER_WRITE):
        at = (
            all_months[start : start + _ROWS_PER_WRITE],
            all_places[start : start + _ROWS_PER_WRITE],
        )
        keys = series.id, months[at[0]], results.places[at[1]], run
        write(connection, series.table.name, keys, results.values[at], results.flags[at])


def _insert(
    connection: Connection, table: str, keys: tuple, values: np.ndarray, flags: np.ndarray
) -> None:
    series, months, places, run = keys

    def blobs(array: np.ndarray) -> list[bytes]:
        return np.ascontiguousarray(array).view(f"V{array[0].nbytes}").ravel().tolist()

    columns = months.astype(str).tolist(), places.tolist(), repeat(run)
    rows = zip(repeat(series), *columns, blobs(values.astype("<f4")), blobs(flags))
    connection.exec_driver_sql(f"INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?)", list(rows))


def _copy(
    connection: Connection, table: str, keys: tuple, values: np.ndarray, flags: np.ndarray
) -> None:
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {table} FROM STDIN (FORMAT binary)") as copy:
        copy.write(binary_copy(keys, values, flags))


def binary_copy(keys: tuple, values: np.ndarray, flags: np.ndarray) -> bytes:
    """PostgreSQL's binary COPY stream. All rows have one size, so NumPy can lay them out."""
    series, months, places, run = keys
    count, width = values.shape
    rows = np.empty(
        count,
        [
            ("columns", ">i2"),
            ("keys", ">i4", (4, 2)),
            ("array", ">i4", 6),
            ("items", [("size", ">i4"), ("value", ">f4")], width),
            ("flags_size", ">i4"),
            ("flags", "u1", (width,)),
        ],
    )
    rows["columns"] = 6
    rows["keys"][..., 0] = 4
    for column, key in enumerate([series, (months - _POSTGRES_EPOCH).astype(int), places, run]):
        rows["keys"][:, column, 1] = key
    # Size in bytes, dimensions, has nulls, element type, length, lower bound.
    rows["array"] = (20 + 8 * width, 1, 0, _POSTGRES_REAL, width, 1)
    rows["items"]["size"] = 4
    rows["items"]["value"] = values
    rows["flags_size"] = width
    rows["flags"] = flags
    return b"".join([_COPY_START, rows.data.cast("B"), _COPY_END])
