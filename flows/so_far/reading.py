"""The open months as readers get them. Nothing here loads a model."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from db.database import Connection
from db.queries.places import Place
from db.queries.values import owner_of
from db.results import read_results
from db.so_far import SoFar
from dryline.core.periods import last_day
from dryline.monitor.products.so_far.state import NORMAL_BY_DAY, RAIN_BY_DAY, MonthSoFar, is_stale


def open_months(
    connection: Connection, so_far: SoFar, places: Sequence[Place], month: date, today: date
) -> dict[int, MonthSoFar]:
    """By key, those of the places that have that month."""
    found = {}
    for owner, series in so_far.series.items():
        own = [place for place in places if owner_of(place) == owner]
        last_days = so_far.last_days(owner)
        if not own or month not in last_days:
            continue
        keys = [place.key for place in own]
        rows = read_results(
            connection, series, run=so_far.catalogue.run.id, months=[month], places=keys
        )
        names, skill, newest = series.names, so_far.skill(owner), max(last_days.values())
        rain, normal = (
            names.index(days[0]) + np.arange(last_day(month).day)
            for days in (RAIN_BY_DAY, NORMAL_BY_DAY)
        )
        for at in np.flatnonzero(rows.present[0]):
            row, place = rows.values[0, at], own[at]
            values = {
                name: None if np.isnan(value) else value
                for name, value in zip(names[: rain[0]], row.tolist(), strict=False)
            }
            day, share = values.pop("last_day"), values.pop("share_percent")
            last = month.replace(day=int(day)) if day else None
            found[place.key] = MonthSoFar(
                place.name,
                place.kind == "region",
                month,
                last,
                is_stale(last, newest, today) if last else is_stale(month, month, today),
                values,
                row[rain],
                row[normal],
                skill,
                share,
            )
    return found


def months_of(connection: Connection, so_far: SoFar, place: Place, today: date) -> list[MonthSoFar]:
    """The newest first."""
    months = reversed(so_far.last_days(owner_of(place)))
    found = (open_months(connection, so_far, [place], month, today) for month in months)
    return [own[place.key] for own in found if own]
