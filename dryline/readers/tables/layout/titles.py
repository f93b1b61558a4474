"""The names of a table's columns, where they take more than one row."""

from collections import Counter

import numpy as np

from dryline.readers.names import recognise, role, split_unit
from dryline.readers.tables.numbers import is_number, parse_degrees
from dryline.readers.tables.table import StationLabel
from dryline.readers.units import parse_unit

ABOUT_STATIONS = ("latitude", "longitude", "name", "station", "id", "other")


def is_units(row: np.ndarray) -> bool:
    units = [cell for cell in row if cell and not is_number(cell) and parse_unit(cell)]
    return len(units) >= max(sum(map(bool, row)) / 2, 1)


def first_names(cells: np.ndarray, header: int | None) -> list[str]:
    """The header's names, or those above it where it has only "Date" and units."""
    if header is None:
        return [""] * cells.shape[1]
    names = [" ".join(cell.lstrip("#").split()) for cell in cells[header]]
    if header and is_units(cells[header]):
        above = list(cells[header - 1])
        # Between spaces, nothing shows that the date has no name above it.
        leading = sum(bool(role(name)) and not parse_unit(name) for name in names)
        while not above[-1] and any(map(recognise, above[:leading])):
            above = ["", *above[:-1]]
        return [
            f"{top} ({name.strip('()[]')})" if recognise(top) and parse_unit(name) else name
            for top, name in zip(above, names, strict=True)
        ]
    return _with_places(names, cells[header - 1]) if header else names


def _with_places(names: list[str], above: np.ndarray) -> list[str]:
    """Names that repeat under a row of places, each over the first of its columns."""
    counts = Counter(filter(None, names))
    places, place = [], ""
    for cell in above:
        place = cell or place
        places.append(place)
    repeated = [
        (name, place) for name, place in zip(names, places, strict=True) if counts[name] > 1
    ]
    if len({place for _, place in repeated}) < 2 or not all(place for _, place in repeated):
        return names
    placed = []
    for name, place in zip(names, places, strict=True):
        stem, unit = split_unit(name)
        label = f"{stem} {place} ({unit})" if unit else f"{stem} {place}"
        placed.append(label if counts[name] > 1 else name)
    return placed


def with_second_row(names: list[str], row: np.ndarray) -> list[str]:
    """Add units to the names, or variables to the names of stations."""
    if not is_units(row) and any(map(recognise, row)) and not any(map(recognise, names)):
        joined, station = [], ""
        for name, cell in zip(names, row, strict=True):
            station = name or station  # merged cells
            stem, unit = split_unit(cell)
            label = f"{stem} {station} ({unit})" if unit else f"{stem} {station}"
            joined.append(label if recognise(cell) else name)
        return joined
    counts = Counter(names)
    return [
        f"{name} {cell}".strip()
        if name and cell and counts[name] > 1 and not parse_unit(cell)
        else _with_unit(name, cell)
        for name, cell in zip(names, row, strict=True)
    ]


def _with_unit(name: str, unit: str) -> str:
    fits = name and parse_unit(unit) and unit != "-" and not role(name) and not split_unit(name)[1]
    return f"{name} ({unit.strip('()[]')})" if fits else name


def station_in_column(about: dict[str, np.ndarray], column: int) -> StationLabel:
    """From rows under the header that begin with "latitude" and the like."""
    north, east = (
        parse_degrees(about[key][column]) if key in about else np.nan
        for key in ("latitude", "longitude")
    )
    name = about["name"][column] if "name" in about else None
    return StationLabel(None, name or None, north, east - 360 if east > 180 else east)
