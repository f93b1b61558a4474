"""Storing what the watching products make of a run's results."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from db.daily import set_events
from db.database import Connection
from db.results import Results, changed_rows, read_results, write_results
from db.series import list_series, put_series
from dryline.core.periods import month_range
from dryline.core.records import Event, Finding
from dryline.flags import Flag
from dryline.monitor.alerts.lifecycle import Announcer
from dryline.monitor.alerts.monthly import MonthlyAlerts
from dryline.monitor.products.catalogue import monthly_products
from dryline.monitor.products.watching import Followed, Place, Watcher, watchers
from flows.compute.indicators import RunIndicators
from flows.compute.plan import Plan
from flows.compute.stations import StationRun
from flows.monitor import Monitor
from flows.publish.holding import Holds
from flows.publish.monthly_alerts import Course


@dataclass(frozen=True)
class Watched:
    followed: dict[str, list[Followed]] = field(default_factory=dict)
    courses: list[Course] = field(default_factory=list)
    # By month, the places at which a watcher's own results changed.
    changed: Counter[date] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)

    def entries(self, month: date) -> dict[str, Any]:
        """The bulletin's lists, by product."""
        return {
            product: [entry for one in followed if (entry := one.entry(month))]
            for product, followed in self.followed.items()
        }

    def places(self) -> set[tuple[str, str]]:
        """Each product with the id of each place that it follows."""
        return {(name, one.place.id) for name, own in self.followed.items() for one in own}


def watch_results(
    connection: Connection, monitor: Monitor, plan: Plan, stations: list[StationRun], held: Holds
) -> Watched:
    """Every watcher goes through the whole record, so a correction reaches all that follows it."""
    config, watched = monitor.config, Watched()
    watching = watchers(monthly_products(config.monthly_sections(), config.reference))
    if not (watching and plan.first and plan.run.through):
        return watched
    months = month_range(plan.first, plan.run.through)
    indicators = RunIndicators(
        connection, plan.run, plan.calibration, months, plan.regions, watching, lambda: stations
    )
    for watcher in watching:
        watch = watcher.watch(indicators)
        followed = [held.on_followed(one) for one in watch.followed]
        watched.followed[watcher.name] = followed
        watched.problems.extend(watch.problems)
        watched.changed.update(_store_results(indicators, watcher, followed))
        _store_events(indicators, watcher, followed)
        for one in followed:
            place = one.place
            announcer = Announcer(place.id, place.kind, place.name, config.simulated, monitor.now)
            alerts = MonthlyAlerts(
                partial(_finding, one, months[0]), announcer, has_data=one.has_data
            )
            watched.courses.append(
                Course(indicators.rows[place].key, watcher.name, one.hazard, alerts)
            )
    return watched


def _store_results(
    indicators: RunIndicators, watcher: Watcher, followed: list[Followed]
) -> Counter[date]:
    connection, run, months = indicators.connection, indicators.run, indicators.months
    by_source = defaultdict(list)
    for one in followed:
        if one.results is not None:
            by_source[one.place.source].append((indicators.rows[one.place].key, one.results))
    changed: Counter[date] = Counter()
    for source, own in by_source.items():
        series = put_series(
            connection,
            run.calibration,
            watcher.name,
            "site" if source else "region",
            source or "",
            fields=list(watcher.result_fields),
            first_month=months[0],
        )
        keys = np.array([key for key, _ in own])
        values = np.stack([frame[series.names].to_numpy("f4") for _, frame in own], axis=1)
        flags = np.where(np.isnan(values), Flag.GAP, 0).astype(np.uint8)
        new = Results(months, keys, values, flags, np.ones(values.shape[:2], bool))
        old = read_results(connection, series, run=run.id, months=months, places=keys)
        rows = changed_rows(new, old)
        write_results(connection, series, run.id, new, rows)
        changed += Counter(dict(zip(months, (rows & old.present).sum(1).tolist(), strict=True)))
    return changed


def _store_events(indicators: RunIndicators, watcher: Watcher, followed: list[Followed]) -> None:
    connection, calibration = indicators.connection, indicators.run.calibration
    own = {
        series.owner: series
        for scope in ("site", "region")
        for series in list_series(connection, calibration, scope)
        if series.product == watcher.name
    }
    events: dict[Place, list[Event]] = defaultdict(list)
    for one in followed:
        events[one.place] += one.events
    for place, found in events.items():
        if series := own.get(place.source or ""):
            set_events(connection, series.id, indicators.rows[place].key, found)


def _finding(one: Followed, first: date, month: date) -> Finding | None:
    return one.finding(month) if month >= first else None
