"""Monthly values by field name, whichever product and series hold them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from sqlalchemy import ARRAY, Connection

from db.queries.places import Place
from db.results import read_results
from db.runs import Run
from db.series import Series, list_series
from dryline.core.periods import month_range
from dryline.errors import InputError

# The owner of the regions' series. Sites' series are owned by their source.
REGIONS = ""
_LONGEST_LIST = 4_000


class UnknownField(InputError):
    """A field was asked for that the monitor does not have."""


class PublishedField(NamedTuple):
    name: str
    product: str
    long_name: str
    title_id: str | None
    units: str
    kind: str
    series: Series
    column: int


class Values(NamedTuple):
    """Arrays of (month, place, field). Where nothing was computed, `present` is false."""

    values: np.ndarray
    flags: np.ndarray
    present: np.ndarray


@dataclass(frozen=True)
class Catalogue:
    """What was on offer after one run: the fields by owner, main source first, and by name."""

    run: Run
    owners: dict[str, dict[str, PublishedField]]

    @property
    def sources(self) -> list[str]:
        return [owner for owner in self.owners if owner != REGIONS]

    def fields(
        self, owners: Iterable[str], names: Sequence[str] | None = None
    ) -> list[PublishedField]:
        """The named fields of any of these owners; by default all."""
        offered: dict[str, PublishedField] = {}
        for owner in owners:
            for name, field in self.owners.get(owner, {}).items():
                offered.setdefault(name, field)
        return [offered[name] for name in choose_names(list(offered), names)]

    def months(
        self, owners: Iterable[str], first: date = date.min, last: date = date.max
    ) -> list[date]:
        """These owners' months that overlap the days from `first` to `last`."""
        starts = {field.series.first_month for field in self.fields(owners)}
        start = min(filter(None, starts), default=None)
        if start is None or self.run.through is None:
            return []
        return month_range(max(start, first.replace(day=1)), min(self.run.through, last))


def choose_names(offered: list[str], names: Sequence[str] | None) -> list[str]:
    """The names as they are on offer, whatever their case; by default all."""
    spellings = {name.lower(): name for name in offered} | {name: name for name in offered}
    chosen = []
    for name in names or ():
        if (found := spellings.get(name) or spellings.get(name.lower())) is None:
            likely = ", ".join(get_close_matches(name.lower(), offered) or offered[:8]) or "none"
            raise UnknownField(f"There is no field {name!r} here. Some that there are: {likely}.")
        chosen.append(found)
    return list(dict.fromkeys(chosen)) or offered


def read_catalogue(connection: Connection, run: Run) -> Catalogue:
    sites = list_series(connection, run.calibration, "site")
    return catalogue_of(run, sites + list_series(connection, run.calibration, "region"))


def catalogue_of(run: Run, listed: Iterable[Series]) -> Catalogue:
    owners: dict[str, dict[str, PublishedField]] = {}
    for series in listed:
        fields = owners.setdefault(series.owner, {})
        for column, about in enumerate(series.fields):
            if about["kind"] == "state":
                continue
            name = about["name"]
            if name in fields:  # the earlier product keeps the plain name
                name = f"{series.product}_{name}"
            meaning = about["long_name"], about.get("title_id"), about["units"], about["kind"]
            fields[name] = PublishedField(name, series.product, *meaning, series, column)
    return Catalogue(run, owners)


def owner_of(place: Place) -> str:
    return place.source or REGIONS


def read_values(
    connection: Connection,
    catalogue: Catalogue,
    places: Sequence[Place],
    months: Sequence[date],
    fields: Sequence[PublishedField],
) -> Values:
    shape = len(months), len(places), len(fields)
    found = Values(
        np.full(shape, np.nan, np.float32), np.zeros(shape, np.uint8), np.zeros(shape, bool)
    )
    keys = np.array([place.key for place in places], dtype=int)
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row, place in enumerate(places):
        rows_of[owner_of(place)].append(row)
    for owner, rows in rows_of.items():
        for series, targets, columns in _by_series(catalogue.owners.get(owner, {}), fields):
            stored = read_results(
                connection, series, run=catalogue.run.id, months=months, places=keys[rows]
            )
            at = np.ix_(range(len(months)), rows, targets)
            found.values[at] = stored.values[:, :, columns]
            found.flags[at] = stored.flags[:, :, columns]
            found.present[at] = stored.present[:, :, None]
    return found


def _by_series(
    own: dict[str, PublishedField], wanted: Sequence[PublishedField]
) -> Iterator[tuple[Series, list[int], list[int]]]:
    """Each series that holds wanted fields, with their positions in `wanted` and in its rows."""
    held = {at: own[field.name] for at, field in enumerate(wanted) if field.name in own}
    for series in {field.series.id: field.series for field in held.values()}.values():
        targets = [at for at, field in held.items() if field.series is series]
        yield series, targets, [held[at].column for at in targets]


def read_column(
    connection: Connection,
    catalogue: Catalogue,
    owner: str,
    name: str,
    month: date,
    keys: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """One field's values and flags in one month. All are missing if the owner lacks the field."""
    field = catalogue.owners.get(owner, {}).get(name)
    if field is None or not len(keys):
        return np.full(len(keys), np.nan, np.float32), np.zeros(len(keys), np.uint8)
    postgres = connection.dialect.name == "postgresql"
    result = field.series.table
    # The database joins the rows, so that Python makes no object for each.
    joined = (
        sa.func.aggregate_strings(text, separator)
        for text, separator in (
            (sa.cast(result.c.place, sa.Text), ","),
            (sa.cast(result.c.run, sa.Text), ","),
            (_packed(result, field.column, postgres), ""),
        )
    )
    query = sa.select(*joined).where(
        result.c.series == field.series.id,
        result.c.month == month,
        result.c.run <= catalogue.run.id,
        result.c.place.between(int(keys.min()), int(keys.max())),
    )
    if len(keys) <= _LONGEST_LIST:
        query = query.where(result.c.place.in_(keys.tolist()))
    *numbers, packed = (text or "" for text in connection.execute(query).one())
    places, runs = (np.fromstring(text, int, sep=",") for text in numbers)
    layout = [("value", ">f4" if postgres else "<f4"), ("flags", "u1")]
    rows = np.frombuffer(bytes.fromhex(packed), layout)
    values, flags = np.full(len(keys), np.nan, np.float32), np.zeros(len(keys), np.uint8)
    # Of a place's rows, that of the latest run comes last.
    order = np.lexsort([runs, places])
    newest = np.searchsorted(places[order], keys, "right") - 1
    has_row = np.isin(keys, places)
    found = rows[order[newest[has_row]]]
    values[has_row], flags[has_row] = found["value"], found["flags"]
    return values, flags


def _packed(result: sa.Table, column: int, postgres: bool) -> sa.ColumnElement[str]:
    """A value's four bytes and its flag byte, in hex. A map needs no more of the row."""
    flag = sa.func.substr(result.c.flags, column + 1, 1)
    if postgres:
        value = sa.func.float4send(sa.type_coerce(result.c.data, ARRAY(sa.REAL))[column + 1])
        return sa.func.encode(value.op("||")(flag), "hex")
    return sa.func.hex(sa.func.substr(result.c.data, 4 * column + 1, 4)).op("||")(sa.func.hex(flag))
