"""Forecast files, matched to the columns that a daily model knows."""

import hashlib
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.records import RejectedForecast
from dryline.errors import DrylineError, InputError
from dryline.readers import read_ensemble
from dryline.readers.clock import Clock
from dryline.readers.fields import UNKNOWN_UNIT
from dryline.readers.options import ReadOptions
from dryline.readers.units import conversion
from dryline.sites import nearest_site
from dryline.variables import VARIABLES, variable

# The folder may hold years of forecasts. Only those that arrived last are opened.
_FILES_OPENED = 20
_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".idx")
_TEXT = (".csv", ".tsv", ".txt")
_CLOCK_SLACK = timedelta(hours=6)
_FARTHEST_DEGREES = 1.5
_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)
# What is entered while a file is read, given its name and SHA-256.
Guard = Callable[[str, str], AbstractContextManager[None]]


@dataclass(frozen=True)
class Wanted:
    """Where a forecast may hold one of the model's columns."""

    # Variable names, best first.
    names: tuple[str, ...]
    # The variable whose unit the model was calibrated in.
    kind: str
    site: str | None = None
    # Latitude and longitude, to pick a grid's cell.
    position: tuple[float, float] | None = None
    # Other columns are of this kind too, so under its name only the site tells them apart.
    shared: bool = False
    # One cell of a field, for which a site without a position cannot stand in.
    in_field: bool = False


@dataclass(frozen=True)
class Issue:
    files: tuple[str, ...]
    issued: datetime
    members: list[pd.DataFrame]
    # By column: the library's unit, or else whatever the file says.
    units: dict[str, str]
    # When the last of its files was written.
    written: datetime = _LONG_AGO
    # A text file's last line has no end, as when it is half written.
    may_be_cut: bool = False
    # Of a site's folder: each file's SHA-256.
    contents: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return " and ".join(self.files)

    def joined(self, later: "Issue") -> "Issue":
        """Two files of one forecast, say the surge and the rain. The later replaces a column."""
        replaced = later.members[0].columns
        if self.members[0].columns.difference(replaced).empty:
            return later
        members = []
        for index in range(max(len(self.members), len(later.members))):
            old, new = (issue.members[index % len(issue.members)] for issue in (self, later))
            members.append(old.drop(columns=replaced, errors="ignore").join(new, how="outer"))
        return replace(
            later,
            files=self.files + later.files,
            members=members,
            units=self.units | later.units,
            may_be_cut=self.may_be_cut or later.may_be_cut,
            contents=self.contents | later.contents,
        )


def in_library_unit(values: np.ndarray, unit: str, kind: str) -> tuple[np.ndarray, str]:
    """Daily values whose unit is unknown, or not one of that variable, stay as they are."""
    found = conversion(unit, kind, Clock("daily"), np.zeros(1, int)) if unit else None
    known = variable(kind)
    return (values * found[0][0] + found[1], known.unit) if found and known else (values, unit)


def read_issue(path: Path, wanted: Mapping[str, Wanted], options: ReadOptions) -> Issue:
    """A file that states no issue time counts as issued when written, or as its first day began."""
    own_names = sorted({name for where in wanted.values() for name in where.names} - set(VARIABLES))
    data = read_ensemble(path, step="daily", options=options, keep=own_names)
    cubes = {str(name): data[name].transpose("member", "time", "site").to_numpy() for name in data}
    # Only the sites that have a variable compete for it: gauges differ, and land has no sea.
    sites = {
        name: np.flatnonzero(np.isfinite(cube).any(axis=(0, 1))) for name, cube in cubes.items()
    }
    places = {name: data.coords.to_dataset().isel(site=found) for name, found in sites.items()}
    present = {name.casefold(): name for name, found in sites.items() if found.size}
    columns, units = {}, {}
    for column, where in wanted.items():
        name = next(filter(None, (present.get(name.casefold()) for name in where.names)), None)
        if name is None:
            continue
        is_ambiguous = where.shared and name == where.kind
        if is_ambiguous and where.site not in places[name]["site"].to_numpy().tolist():
            continue
        if (site := _choose_site(places[name], where)) is not None:
            values = cubes[name][:, :, sites[name][site]]
            unit = data[name].attrs.get("units", "")
            if unit in ("", UNKNOWN_UNIT):  # a column under a name of its own, such as "rain"
                unit = options.units.get(where.kind, unit)
            columns[column], units[column] = in_library_unit(values, unit, where.kind)
    if not columns:
        expected = dict.fromkeys(where.names[0] for where in wanted.values())
        raise InputError(
            f"{path.name} holds {', '.join(cubes) or 'nothing'}, but none of "
            f"{', '.join(expected)} for this place. Rename its columns or check its area."
        )
    days = pd.DatetimeIndex(data["time"].to_numpy())
    members = [
        pd.DataFrame(values, days, list(columns), dtype=float)
        for values in np.stack(list(columns.values()), axis=-1)
    ]
    written = _written(path)
    issued = pd.Timestamp(data.attrs.get("issued") or min(written, days[0].tz_localize(UTC)))
    issued = issued.tz_convert(UTC) if issued.tzinfo else issued.tz_localize(UTC)
    return Issue((path.name,), issued.to_pydatetime(), members, units, written, _may_be_cut(path))


def unguarded(name: str, content: str) -> AbstractContextManager[None]:
    return nullcontext()


def issues_in(
    folder: Path,
    wanted: Mapping[str, Wanted],
    options: ReadOptions,
    now: datetime,
    retracted: Collection[tuple[str, str]] = (),
    guard: Guard = unguarded,
) -> tuple[list[Issue], list[RejectedForecast]]:
    """The folder's latest forecasts, newest first, and the files that gave none.

    `retracted` has the name and SHA-256 of files to pass over.
    """
    try:
        paths = [path for path in folder.iterdir() if _is_finished(path)]
        stamps = sorted((path.stat().st_mtime, path) for path in paths)
    except OSError as error:
        reason = f"The forecast folder {folder.name} cannot be read: {error.strerror}."
        if isinstance(error, FileNotFoundError):
            reason = f"The forecast folder {folder.name} does not exist. Create it."
        return [], [RejectedForecast(file="", reason=reason, time=now)]
    issues: dict[datetime, Issue] = {}
    rejected = []
    for stamp, path in stamps[-_FILES_OPENED:]:
        written = min(datetime.fromtimestamp(int(stamp), UTC), now)
        try:
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()
            if (path.name, content) in retracted:
                continue
            with guard(path.name, content):
                issue = read_issue(path, wanted, options)
            if issue.issued > now + _CLOCK_SLACK:
                time = f"{issue.issued:%Y-%m-%d %H:%M} UTC"
                raise InputError(f"{path.name} is issued in the future, on {time}.")
        except (DrylineError, OSError) as error:
            # The public sees this too, and has no business with the server's folders.
            reason = str(error).replace(str(path), path.name)
            rejected.append(RejectedForecast(file=path.name, reason=reason, time=written))
            continue
        issue = replace(issue, written=written, contents={path.name: content})
        earlier = issues.get(issue.issued)
        issues[issue.issued] = earlier.joined(issue) if earlier else issue
    return [issues[issued] for issued in sorted(issues, reverse=True)], rejected


def _written(path: Path) -> datetime:
    return datetime.fromtimestamp(int(path.stat().st_mtime), UTC)


def _may_be_cut(path: Path) -> bool:
    if path.suffix.lower() not in _TEXT:
        return False
    return not path.read_bytes().rstrip(b"\0").endswith((b"\n", b"\r"))


def _is_finished(path: Path) -> bool:
    is_hidden = path.name.startswith((".", "~"))
    return path.is_file() and not is_hidden and path.suffix.lower() not in _UNFINISHED


def _choose_site(places: xr.Dataset, where: Wanted) -> int | None:
    ids = places["site"].to_numpy().tolist()
    if where.site in ids:
        return ids.index(where.site)
    if where.position is None or np.isnan(places["latitude"].to_numpy()).all():
        return 0 if len(ids) == 1 and not where.in_field else None
    site = nearest_site(places, *where.position)
    north = float(places["latitude"][site]) - where.position[0]
    east = (float(places["longitude"][site]) - where.position[1] + 180) % 360 - 180
    return site if max(abs(north), abs(east)) <= _FARTHEST_DEGREES else None
