"""What the lines above a table say of where its stations stand."""

import re

import numpy as np

from dryline.readers.names import role
from dryline.readers.tables.numbers import parse_degrees
from dryline.readers.tables.table import StationLabel

_DEGREES = r"[+-]?\d{1,3}(?:[.,]\d+)?(?:[°º:] ?\d\d?(?:[.,]\d+)?(?:['′:] ?[\d.]+)?)?[°º'′\" ]*"
_KEYS = {"latitude": r"lat(?:itude?|itudine)?", "longitude": r"lon(?:g|gitude?|gitudine)?"}
_COORDINATES = rf"(?i)coordinates\W+({_DEGREES}[ns]) */ *({_DEGREES}[ew])"


def stations_in_title(title: list[str], delimiter: str) -> dict[str, StationLabel]:
    """Positions from "Latitude: 47.25", or from a small table. The key "" is the only station."""
    lines = [line[:2000] for line in title[:200]]
    if listed := _listed(lines, delimiter):
        return listed
    north, east = (_stated(lines, key, delimiter) for key in _KEYS)
    if np.isnan(north) and (pair := re.search(_COORDINATES, "\n".join(lines))):
        north, east = (parse_degrees(text) for text in pair.groups())
    return {} if np.isnan(north) else {"": _label(north, east)}


def stated(lines: list[str], key: str) -> str | None:
    """The value in a line such as `NOMBRE : Valle` or `"Station Name","Toronto"`."""
    pattern = re.compile(rf"(?i)[\s#\"]*(?:{key})[\s\"]*[:=,;\t|][\s\"]*(.+?)[\s\",;|]*")
    return next((m[1] for line in lines if (m := pattern.fullmatch(line[:300]))), None)


def _label(north: float, east: float) -> StationLabel:
    east = east if abs(east) <= 360 else np.nan
    return StationLabel(None, None, north, east - 360 if east > 180 else east)


def _stated(lines: list[str], key: str, delimiter: str) -> float:
    pattern = (
        rf"(?i)(?<![a-z]){_KEYS[key]}\b\.?(?: *\([^)]*\))?[\s:=,;|\"]*({_DEGREES}(?:[nsew]\b)?)"
    )
    texts = [
        (text.partition(",")[0] if delimiter == "," and '"' not in line else text).strip(' "')
        for line in lines
        for text in re.findall(pattern, line)
    ]
    found = {parse_degrees(text.replace("º", "°")) for text in texts}
    # Two latitudes are the edges of an area.
    value = found.pop() if len(found) == 1 else np.nan
    return value if key == "longitude" or abs(value) <= 90 else np.nan


def _listed(lines: list[str], delimiter: str) -> dict[str, StationLabel]:
    rows = [
        [cell.strip(' "#') for cell in line.split(delimiter.strip(" ") or None)] for line in lines
    ]
    for at, names in enumerate(rows):
        roles = [role(name) for name in names]
        if "latitude" not in roles or "longitude" not in roles:
            continue
        found = {}
        for row in rows[at + 1 :]:
            cells = dict(zip(roles, row, strict=False))
            north, east = (parse_degrees(cells.get(key, "")) for key in _KEYS)
            if abs(north) <= 90:
                found[cells.get("station", "")] = _label(north, east)
        return {"": next(iter(found.values()))} if len(found) == 1 else found
    return {}
