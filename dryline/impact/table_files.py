"""An impact site's record from a user's table and, optionally, a grid of daily weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dryline.errors import ConfigError, InputError
from dryline.forecasts.issues import Issue, Wanted, in_library_unit
from dryline.impact.model import ImpactModel, column_list
from dryline.impact.record import FIELD_PREFIX, cell_position, field_columns
from dryline.readers import read, read_columns
from dryline.readers.names import recognise
from dryline.readers.options import ReadOptions
from dryline.sites import nearest_site


def field_wanted(cells: Sequence[str]) -> dict[str, Wanted]:
    sites = {name: name.removeprefix(FIELD_PREFIX) for name in cells}
    kind = "sea_level_pressure"
    return {
        name: Wanted((kind,), kind, site, cell_position(site), in_field=True)
        for name, site in sites.items()
    }


def issue_days(
    model: ImpactModel, issue: Issue, *, observed: pd.DataFrame, thresholds: Sequence[float]
) -> pd.DataFrame:
    """The model's results from the day of issue on. Outside its season there may be none."""
    days = model.forecast(issue.members, observed=observed, thresholds=thresholds)
    days = days.loc[pd.Timestamp(issue.issued.date()) :]
    if days.empty:
        raise InputError("The forecast ends before the day of its issue.")
    if days["level_median"].isna().all() and model.daily.season.covers(days.index).any():
        lacking = [name for name in model.daily.inputs if name not in issue.members[0]]
        river = model.daily.river
        lacks = f"; it lacks {column_list(lacking)}" if lacking else ""
        rain = f", with the rain of the {river.long_days} days before" if river else ""
        raise InputError(
            f"The forecast gives no result{lacks}. "
            f"A day needs the sea and the rivers, or what predicts them{rain}."
        )
    return days


# The variable behind each column of weather.
_WEATHER = {
    **{name: name for name in ("precipitation", "evaporation", "snowmelt", "snowfall")},
    **{"pressure": "sea_level_pressure", "wind_u": "wind_u", "wind_v": "wind_v"},
}
_KINDS = _WEATHER | {"sea": "sea_level", "tide": "sea_level", "wind_speed": "wind_speed"}


@dataclass(frozen=True)
class SiteRecord:
    data: pd.DataFrame
    units: dict[str, str]
    # How a forecast may name each column.
    wanted: dict[str, Wanted]


def read_record(
    path: Path, headers: Mapping[str, str], *, weather: Path | None, options: ReadOptions
) -> SiteRecord:
    """`headers` maps the model's columns to the table's.

    The level keeps its unit. The rest take the library's, as forecasts do, if they state one.
    """
    named = [header.casefold() for header in headers.values()]
    if twice := next((h for h in headers.values() if named.count(h.casefold()) > 1), None):
        raise ConfigError(f"The column {twice!r} is named twice. Give each option its own column.")
    kinds = {name: _kind(name, header) for name, header in headers.items()}
    table = read_columns(path, {headers[name]: kinds[name] for name in headers}, options=options)
    position = None
    if options.latitude is not None and options.longitude is not None:
        position = options.latitude, options.longitude
    columns, units, wanted = {}, {}, {}
    for name, header in headers.items():
        values, unit = table[header].to_numpy(), table.attrs["units"].get(header, "")
        if name != "level":
            values, unit = in_library_unit(values, unit, kinds[name])
        columns[name], units[name] = values, unit
        is_sole = list(kinds.values()).count(kinds[name]) == 1 or name == "sea"
        general = [kinds[name]] if is_sole else []
        wanted[name] = Wanted((header, name, *general), kinds[name], position=position)
    data = _wind_as_components(pd.DataFrame(columns, table.index))
    if weather:
        grid = _read_weather(weather, position, options)
        data = data.join(grid.drop(columns=data.columns, errors="ignore"), how="outer")
    for name in _WEATHER.keys() & set(data) - wanted.keys():
        wanted[name] = Wanted((name, _WEATHER[name]), _WEATHER[name], position=position)
    return SiteRecord(data, units, wanted | field_wanted(field_columns(data)))


def _kind(name: str, header: str) -> str:
    """A river may be gauged as a flow or as a level, which can be negative."""
    meaning = recognise(header)
    if name.startswith("river") and meaning and meaning.variable == "discharge":
        return "discharge"
    return _KINDS.get(name, "water_level")


def _wind_as_components(data: pd.DataFrame) -> pd.DataFrame:
    for pair in ({"wind_u", "wind_v"}, {"wind_speed", "wind_direction"}):
        if len(pair & set(data)) == 1:
            raise ConfigError(f"The wind needs both {' and '.join(sorted(pair))}.")
    if "wind_speed" not in data:
        return data
    speed, origin = data.pop("wind_speed"), np.radians(data.pop("wind_direction"))
    return data.assign(wind_u=-speed * np.sin(origin), wind_v=-speed * np.cos(origin))


def _read_weather(
    path: Path, position: tuple[float, float] | None, options: ReadOptions
) -> pd.DataFrame:
    grid = read(path, step="daily", options=ReadOptions(time_zone=options.time_zone))
    if grid.sizes["site"] > 1 and position is None:
        raise ConfigError(f"{path} has several cells. Place the gauge: --latitude, --longitude.")
    local = grid.isel(
        site=nearest_site(grid, *position) if position and grid.sizes["site"] > 1 else 0
    )
    found = {name: local[kind].to_series() for name, kind in _WEATHER.items() if kind in grid}
    if not found:
        raise InputError(f"{path} has none of {', '.join(_WEATHER.values())}.")
    weather = pd.DataFrame(found)
    if "sea_level_pressure" in grid and grid.sizes["site"] > 1:
        weather = weather.join(grid["sea_level_pressure"].to_pandas().add_prefix(FIELD_PREFIX))
    return weather.astype(float)
