"""Turning the months that are wanted into few, large requests."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from dryline.core.periods import last_day, month_range
from dryline.sources.cds.datasets import DATASETS, CdsVariable
from dryline.sources.cds.offer import Offer
from dryline.sources.cds.request import Request, numbers
from dryline.sources.options import CdsDataset

# ERA5-Land's monthly accumulations from 2022-09 to 2024-02 are about half the truth. The product
# by hour of day is sound at 00:00, when the day's total is complete. Whole years save requests.
LAND_FAULT_YEARS = range(2022, 2025)
BY_HOUR = {"product_type": ["monthly_averaged_reanalysis_by_hour_of_day"]}


@dataclass(frozen=True)
class Batch:
    """Months whose files enter the archive together, so that none has only some variables."""

    months: list[date]
    last: date
    requests: list[Request]


def plan(
    name: CdsDataset,
    wanted: dict[date, frozenset[CdsVariable]],
    *,
    offer: Offer,
    last: date,
    place: dict[str, Any],
) -> list[Batch]:
    """A request is a product of years and months, so alike years share one."""
    dataset = DATASETS[name]
    if dataset.time_key == "date":
        return [_series(dataset.id, wanted, offer, last, place)] if wanted else []
    in_year = defaultdict(list)
    for month, fields in sorted(wanted.items()):
        faulty = name == "era5-land" and month.year in LAND_FAULT_YEARS
        recent = name == "glofas" and offer.final is not None and month > offer.final
        in_year[month.year, fields, faulty, recent, last_day(month) > last].append(month)
    alike: dict[tuple[Any, ...], list[date]] = defaultdict(list)
    for (year, *traits), months in in_year.items():
        alone = dataset.one_year_per_request and year
        alike[*traits, alone, tuple(month.month for month in months)] += months
    batches = []
    for (fields, faulty, recent, unfinished, *_), months in alike.items():
        inputs = offer.inputs | place
        inputs["year"] = numbers(month.year for month in months)
        inputs["month"] = numbers(month.month for month in months)
        if dataset.time_key == "day" or inputs.get("time_aggregation") == "daily":
            inputs["day"] = numbers(range(1, (last.day if unfinished else 31) + 1))
        elif name == "stations":
            inputs["day"] = ["01"]
        if name == "glofas":
            inputs["product_type"] = ["intermediate" if recent else "consolidated"]
        sides = _sides(inputs["area"]) if name == "stations" else [{}]
        requests = [
            Request(dataset.id, inputs | extra | side | {"variable": variables})
            for extra, variables in _by_product(name, fields, faulty=faulty)
            for side in sides
        ]
        batches.append(Batch(months, min(last, last_day(months[-1])), requests))
    return sorted(batches, key=lambda batch: batch.last)


def _sides(area: list[float]) -> list[dict[str, Any]]:
    """The station server takes longitudes from -180 to 180, and does not wrap them.

    >>> _sides([-15, 177, -20, 182])
    [{'area': [-15, 177, -20, 180]}, {'area': [-15, -180, -20, -178]}]
    """
    north, west, south, east = area
    if east - west >= 360:
        return [{"area": [north, -180, south, 180]}]
    west, east = (edge - 360 * (edge > 180) + 360 * (edge < -180) for edge in (west, east))
    spans = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    return [{"area": [north, left, south, right]} for left, right in spans]


def _by_product(
    name: CdsDataset, fields: frozenset[CdsVariable], *, faulty: bool
) -> list[tuple[dict[str, Any], list[str]]]:
    def extra(field: CdsVariable) -> dict[str, Any]:
        if name == "era5-daily":
            return {"daily_statistic": field.daily_statistic}
        return BY_HOUR if faulty and field.accumulated else {}

    groups: dict[str, tuple[dict[str, Any], list[str]]] = {}
    for field in sorted(fields, key=lambda field: field.name):
        groups.setdefault(str(extra(field)), (extra(field), []))[1].append(field.name)
    return list(groups.values())


def _series(
    dataset: str,
    wanted: dict[date, frozenset[CdsVariable]],
    offer: Offer,
    last: date,
    place: dict[str, Any],
) -> Batch:
    first, last = min(wanted), min(last, last_day(max(wanted)))
    # A day's last hour of rain is stamped on the next day.
    margin = timedelta(days=1)
    inputs = offer.inputs | place
    inputs["variable"] = sorted({field.name for fields in wanted.values() for field in fields})
    inputs["date"] = [f"{max(first - margin, offer.first)}/{min(last + margin, offer.last)}"]
    return Batch(month_range(first, last), last, [Request(dataset, inputs)])
