"""Rasters as cubes: a stack dated by its bands' names, or one picture dated by the file's."""

import re
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from dryline.errors import InputError
from dryline.readers.clock import DAILY, DAY, Clock
from dryline.readers.fields import Request, Sites, setting
from dryline.readers.files import File
from dryline.readers.grids.cube import Cube, choose_variables
from dryline.readers.grids.dating import Dated, dated_by_name, span_in_attributes
from dryline.readers.grids.gdal import open_raster
from dryline.readers.grids.geometry import Window, curved_grid, regular_grid, window
from dryline.readers.intervals import DEKADS, PENTADS, parts_in_unit
from dryline.readers.limits import MAX_AXIS_LENGTH, check_cells, check_declared_values
from dryline.readers.names import recognise
from dryline.variables import variable

# Satellite products whose pictures are totals in mm, and do not say so.
_RAIN_PRODUCTS = re.compile(r"(?i)chirps?(?![a-z])|tamsat|prism_ppt|(?<![a-z])(rfe|arc2)(?![a-z])")
_NOT_RAIN = re.compile(r"(?i)anom|z.?score|spi|percent|pct|clim")
_STEP_WORDS = {
    "dekad|decadal": DEKADS,
    "pentad": PENTADS,
    "daily": DAILY,
    "month": Clock("monthly"),
}
_MOST_CELLS = 5_000_000


def raster_cubes(file: File, request: Request) -> list[Cube]:
    name = re.split(r"[/\\]", file.label)[-1]
    with open_raster(file) as picture:
        if picture.crs is None and not -90.1 <= picture.bounds.bottom < picture.bounds.top <= 90.1:
            raise InputError(
                f"{file.label} is not placed on the Earth. Zip it with its .prj file, or export "
                "it as a GeoTIFF."
            )
        check_cells(f"{file.label}: one side", max(picture.shape), MAX_AXIS_LENGTH)
        part, size = _cells(file.label, picture, request), file.path.stat().st_size
        # A block is unpacked whole, however little of it is wanted.
        height, width = picture.block_shapes[0]
        values = max(len(part.sites), height * width) * picture.count
        check_declared_values(file.label, values, size)
        kind = "GeoTIFF" if picture.driver == "GTiff" else "raster"
        made_as = picture.tags().get("TIFFTAG_DOCUMENTNAME", "")
        bands = _bands(file.label, name, picture)
        units = {stem: picture.units[found[0][0] - 1] for stem, found in bands.items()}
    product = bool(_RAIN_PRODUCTS.search(f"{name} {made_as}")) and not _NOT_RAIN.search(name)
    units = {stem: unit for stem, unit in units.items() if unit != "unspecified"}  # as Idrisi says
    found = {stem: {"units": units.get(stem) or "mm" * product} for stem in bands}
    pairs = choose_variables(file.label, found, "", request) or _unnamed(
        file.label, name, list(bands), product, request
    )
    cubes = []
    for stem, key in pairs:
        numbers, dates = zip(*bands[stem], strict=True)
        given = request.options.units.get(key) or request.options.units.get(stem)
        hints = [name, made_as]
        if dates[0].part:  # a folder's name is trusted only to choose between dekads and pentads
            hints.append(" ".join(file.label.split("/")[-3:]))
        stamps, clock = _times(dates, _clock(given, hints), request)
        cubes.append(
            Cube(
                file=file.label,
                format=kind,
                name=stem,
                variable=key,
                attrs=found[stem],
                history="",
                sites=part.sites,
                stamps=stamps,
                preliminary=np.full(len(stamps), "prelim" in f"{name} {made_as}".lower()),
                load=partial(_load, file, np.array(numbers), part),
                clock=clock,
                unsure=any(date.part for date in dates) and clock is None,
            )
        )
    return cubes


def _cells(label: str, picture: Any, request: Request) -> Window:
    """Rows and columns outside the area go first, since a global picture has millions of cells."""
    place = picture.transform
    rows, columns = np.arange(picture.height), np.arange(picture.width)
    regular = (picture.crs is None or picture.crs.is_geographic) and not place.b and not place.d
    north, east = place.f + place.e * (rows + 0.5), place.c + place.a * (columns + 0.5)
    if regular and (area := request.options.area):
        rows = rows[request.in_area(north, np.full(len(rows), area[1]))]
        columns = columns[request.in_area(np.full(len(columns), area[0]), east)]
    if len(rows) * len(columns) > _MOST_CELLS:
        cure = setting("--area N W S E", "area") if regular else "a GIS"
        raise InputError(f"{label} has over {_MOST_CELLS:,} cells. Take a part with {cure}.")
    if not len(rows) or not len(columns):
        return Window(Sites(*np.empty((3, 0))), (slice(0), slice(0)), rows[:0])
    if not regular:
        from pyproj import Transformer

        to_degrees = Transformer.from_crs(picture.crs.to_wkt(), "EPSG:4326", always_xy=True)
        x, y = np.meshgrid(columns + 0.5, rows + 0.5)
        east, north = to_degrees.transform(
            place.a * x + place.b * y + place.c, place.d * x + place.e * y + place.f
        )
        return window(curved_grid(north, east), north.shape, request)
    size = round(abs(place.e), 6), round(abs(place.a), 6)
    part = window(
        regular_grid(label, north[rows], east[columns], size), (len(rows), len(columns)), request
    )
    if not len(part.sites):
        return part
    rows, columns = rows[part.slices[0]], columns[part.slices[1]]
    inner = (rows[:, None] - rows[0]) * (np.ptp(columns) + 1) + columns - columns[0]
    slices = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return Window(part.sites, slices, inner.ravel()[part.positions])


def _bands(label: str, name: str, picture: Any) -> dict[str, list[tuple[int, Dated]]]:
    """The bands' numbers and dates, by what their names say besides the date."""
    own = dated_by_name(name)
    if own is None and (span := span_in_attributes(picture.tags())):
        own = Dated(span[0])
    bands = defaultdict(list)
    for number, text in enumerate(picture.descriptions, 1):
        text = re.sub(r"(?i)^(band|layer|lyr)[ _.]?\d+$|^raster$", "", text or "")  # says nothing
        date = dated_by_name(text)
        stem = re.sub(r"^[AX]?[\d\W_]{6,}|[\W_]*\d{4}[\d\W_]*$", "", text) if date else text
        if not (date or own) or (not date and not stem and picture.count > 1):
            what = "its bands" if picture.count > 1 else "the file"
            raise InputError(
                f"{label} is a raster with no dates. Name {what} like rain_2024-05 or 20240531."
            )
        bands[stem or "band"].append((number, date or own))
    return bands  # type: ignore[return-value]


def _unnamed(
    label: str, name: str, stems: list[str], product: bool, request: Request
) -> list[tuple[str, str]]:
    """Where the band has no known name, the user or the file's name says what it holds."""
    options = request.options
    if len(stems) > 1 or (options.variables and recognise(stems[0])):
        return []
    said = [key for key, column in options.columns.items() if column == "*"]
    said = said or [key for key in options.units if variable(key)]
    named = recognise("_".join(re.findall(r"[^\W\d_]\w*?(?=[\W_]|$)", name.rpartition(".")[0])))
    if len(said) == 1 or product or (named and not _NOT_RAIN.search(name)):
        key = said[0] if len(said) == 1 else "precipitation" if product else named.variable  # type: ignore[union-attr]
        return [(stems[0], key)] if request.wants(key) else []
    cure = setting('--column "precipitation=*"', "columns")
    raise InputError(f"{label} does not say what it holds. If it is rain, give {cure}.")


def _clock(unit: str | None, hints: list[str]) -> Clock | None:
    if by_unit := parts_in_unit(unit):
        return by_unit
    if unit and re.search(r"/ ?mo", unit):
        return Clock("monthly")
    for text in hints:
        said = [clock for word, clock in _STEP_WORDS.items() if re.search(word, text, re.I)]
        if len(said) == 1:
            return said[0]
    return None


def _times(
    dates: tuple[Dated, ...], said: Clock | None, request: Request
) -> tuple[np.ndarray, Clock | None]:
    """The start of each picture's step, and the clock unless it must come from their spacing."""
    stamps, first = np.array([date.start for date in dates]), dates[0]
    if first.part is None:
        if first.clock or len(dates) > 1:
            return stamps, first.clock
        return stamps, None if stamps[0] % DAY else said
    parts = np.array([date.part or 1 for date in dates])
    months = DAILY.months_of(stamps // DAY)
    request.parts_seen.update(zip(months.tolist(), parts.tolist(), strict=True))
    clock = first.clock or (said if said and said.parts > 1 else None) or request.lone_parts
    clock = PENTADS if parts.max() > 3 else clock
    # Until the files beside it tell, pentads are safe: three of them make no month.
    counted = clock or PENTADS
    return counted.part_starts(months * counted.parts + parts - 1) * DAY, clock


def _load(file: File, numbers: np.ndarray, part: Window, rows: np.ndarray) -> np.ndarray:
    bands = numbers[rows]
    with open_raster(file) as picture:
        edges = tuple(s.indices(n)[:2] for s, n in zip(part.slices, picture.shape, strict=True))
        block = picture.read(bands.tolist(), window=edges, masked=True).astype(np.float32)
        scales, offsets = (
            np.array(x, np.float32)[bands - 1, None] for x in (picture.scales, picture.offsets)
        )
    values = block.filled(np.nan).reshape(len(bands), -1)[:, part.positions]
    # CHIRPS marks the sea so, and does not always declare it.
    return np.where(values == -9999, np.nan, values) * scales + offsets
