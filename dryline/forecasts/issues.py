"""Forecast files, matched to the columns that a daily model knows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from dryline.errors import DrylineError, InputError
from dryline.readers import read_ensemble
from dryline.readers.clock import Clock
from dryline.readers.options import ReadOptions
from dryline.readers.units import conversion
from dryline.sites import nearest_site
from dryline.variables import VARIABLES, variable

# The folder may hold years of forecasts. Only those that arrived last are opened.
_FILES_OPENED = 20
_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".idx")
_CLOCK_SLACK = timedelta(hours=6)
_FARTHEST_DEGREES = 1.5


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
            self, files=self.files + later.files, members=members, units=self.units | later.units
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
            values, unit = cubes[name][:, :, sites[name][site]], data[name].attrs.get("units", "")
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
    written = pd.Timestamp(int(path.stat().st_mtime), unit="s")
    issued = pd.Timestamp(data.attrs.get("issued") or min(written, days[0]))
    issued = issued.tz_convert(UTC) if issued.tzinfo else issued.tz_localize(UTC)
    return Issue((path.name,), issued.to_pydatetime(), members, units)


def issues_in(
    folder: Path, wanted: Mapping[str, Wanted], options: ReadOptions, now: datetime
) -> tuple[list[Issue], list[str]]:
    """The folder's latest forecasts, newest first, and what was wrong with any file."""
    try:
        paths = [path for path in folder.iterdir() if _is_finished(path)]
        paths.sort(key=lambda path: (path.stat().st_mtime, path.name))
    except FileNotFoundError:
        return [], [f"The forecast folder {folder} does not exist. Create it."]
    except OSError as error:
        return [], [f"The forecast folder {folder} cannot be read: {error.strerror}."]
    issues: dict[datetime, Issue] = {}
    problems = []
    for path in paths[-_FILES_OPENED:]:
        try:
            issue = read_issue(path, wanted, options)
        except (DrylineError, OSError) as error:
            problems.append(f"A forecast was not used. {error}")
            continue
        if issue.issued > now + _CLOCK_SLACK:
            problems.append(
                f"A forecast was not used. {path.name} is issued in the future, on "
                f"{issue.issued:%Y-%m-%d %H:%M} UTC."
            )
        else:
            earlier = issues.get(issue.issued)
            issues[issue.issued] = earlier.joined(issue) if earlier else issue
    return [issues[issued] for issued in sorted(issues, reverse=True)], problems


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
