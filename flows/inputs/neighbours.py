"""Holding the rain gauges that their neighbours and the grid contradict.

Witnesses arrive at any time and from any source, so this follows the fetching. Its holds are
set and lifted by the data as they now stand, in whatever order those came.
"""

from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from db.holds import add_hold, hold_messages, set_holds
from db.observations import (
    CHUNK,
    Stream,
    changed_months,
    held_rows,
    latest_batch,
    new_batch,
)
from db.runs import latest_run
from dryline.core.periods import add_months
from dryline.gaps.days import READ
from dryline.screening.neighbours import PAST_YEARS, REASON, gauges_in_doubt, unlike_neighbours
from flows.inputs.derived import grid_at
from flows.inputs.gauge_totals import RAIN, GaugeTotals
from flows.inputs.observations import Observations, time_axis
from flows.monitor import Monitor


def hold_by_neighbours(monitor: Monitor, *, whole_record: bool = False) -> None:
    """Judge the months from the first that has changed since the last run."""
    with monitor.database.transaction() as connection:
        stored = Observations(monitor.config, connection, latest_batch(connection), None)
        streams, grid = _rain_sources(stored)
        spans = [span for stream in streams if (span := stored.span(stream))]
        if not spans:
            return
        start, last = min(span[0] for span in spans), max(span[1] for span in spans)
        since = start
        if not whole_record and (run := latest_run(connection)):
            changed = changed_months(connection, run.batch, stored.as_of)
            witnesses = [*streams, Stream(grid, "monthly")] if grid else streams
            since = min((m for one in witnesses for m in changed.get(one, ())), default=date.max)
        if since <= last:
            first = max(start, add_months(since, -12 * PAST_YEARS))
            networks = [GaugeTotals.read(stored, stream, first, last) for stream in streams]
            _judge(monitor, stored, networks, grid, time_axis("monthly", first, last), since)


def contradicted(stored: Observations) -> dict[str, list[tuple[date, str]]]:
    """By source, the month and the gauge's name of each value that is held for this reason."""
    ours = list(hold_messages(stored.connection, REASON))
    found: dict[str, list[tuple[date, str]]] = {}
    for row, readings in held_rows(stored.connection, stored.as_of) if ours else ():
        for offset in np.flatnonzero(np.isin(readings.holds, ours).any(axis=0)):
            name = stored.sites(row.source).names[row.chunk * CHUNK + offset]
            found.setdefault(row.source, []).append((row.month, name))
    return {source: sorted(values) for source, values in sorted(found.items())}


def _rain_sources(stored: Observations) -> tuple[list[Stream], str | None]:
    """The gauges that drought rests on, and its first grid."""
    config = stored.config
    rated = config.drought.sources if config.drought else []
    gauges, grids = [], []
    for name in dict.fromkeys([*rated, *config.merged_gauges()]):
        stream = Stream(name, "monthly")
        if RAIN not in stored.coverage(stream):
            continue
        if stored.states[name].attributes["is_grid"]:
            grids.append(name)
        else:
            gauges.append(stream)
    return gauges, next(iter(grids), None)


def _grid_needed(stored: Observations, grid: str, rain: xr.DataArray, since: date) -> np.ndarray:
    """The grid at the gauges. Its past is slow to read, and counts only at those in doubt."""
    first, last = (rain.indexes["time"][at].date() for at in (0, -1))
    gauges, since = rain["site"].to_dataset(name="id"), max(since, first)
    start = rain.indexes["time"].get_loc(pd.Timestamp(since))
    values = np.full(rain.shape, np.nan)
    values[start:] = grid_at(stored, grid, gauges, since, last)
    if start and (doubted := gauges_in_doubt(rain, values, pd.Timestamp(since))):
        past = grid_at(stored, grid, gauges.isel(site=doubted), first, add_months(since, -1))
        values[:start, doubted] = past
    return values


def _judge(
    monitor: Monitor,
    stored: Observations,
    networks: list[GaugeTotals],
    grid: str | None,
    months: pd.DatetimeIndex,
    since: date,
) -> None:
    connection = stored.connection
    labels = xr.concat([network.labels for network in networks], "site")
    values = np.hstack([network.totals.values for network in networks])
    holds = np.hstack([network.totals.holds for network in networks])
    messages = hold_messages(connection, REASON)
    is_ours = np.isin(holds, list(messages))
    values[(holds > 0) & ~is_ours] = np.nan
    rain = xr.DataArray(values, {"time": months, **labels["site"].coords}, ("time", "site"))
    at_gauges = _grid_needed(stored, grid, rain, since) if grid else None

    is_judged = (months >= pd.Timestamp(since))[:, None]
    wanted = np.where(is_ours & is_judged, 0, holds)
    sources = [network.stream.source for network in networks for _ in network.labels["site"].data]
    for row, column, text in unlike_neighbours(rain, at_gauges, pd.Timestamp(since)):
        hold = holds[row, column]
        message = f"{RAIN} at {labels['site'].data[column]}, {months[row]:%Y-%m}: {text}"
        # A value that the operator has released stays released.
        if hold >= 0 and messages.get(hold) != message:
            hold = add_hold(connection, sources[column], RAIN, REASON, message)
        wanted[row, column] = hold

    edges = np.cumsum([network.labels.sizes["site"] for network in networks])[:-1]
    for network, own in zip(networks, np.hsplit(wanted, edges), strict=True):
        for name, has_total in (RAIN, network.is_whole), (READ, ~network.is_whole):
            had = network.stored[name].holds
            # A part of a month is let go when the whole comes.
            has = np.where(has_total, own, np.where(np.isin(had, list(messages)), 0, had))
            if (rows := np.flatnonzero((has != had).any(axis=1))).size:
                batch = new_batch(connection, network.stream.source, monitor.now)
                by_month = {months[row].date(): has[row] for row in rows}
                set_holds(connection, network.stream, name, by_month, batch)
