"""What a source needs of a data set, set against what the store offers today."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from dryline.core.periods import last_day, month_range
from dryline.errors import SourceError
from dryline.sources.archive import fingerprint
from dryline.sources.cds.client import Store
from dryline.sources.cds.datasets import DATASETS, FORECAST_EXTREMES, CdsVariable
from dryline.sources.cds.offer import OPERATIONAL_GLOFAS, Offer, ask_offer
from dryline.sources.cds.request import snapped
from dryline.sources.options import Area, CdsSource

# A box that holds no more grid points than the four around a place.
_POINT_DEGREES = 0.25


@dataclass(frozen=True)
class Order:
    # Names this place's part of the archive's state.
    scope: str
    fields: frozenset[CdsVariable]
    offer: Offer
    area: Area | None
    place: dict[str, Any]
    months: list[date]
    last: date
    # Stations have a product for each step. Other files serve both.
    only_step: str | None
    # For the operator: what works, and had better be changed.
    advice: list[str]


def make_order(
    source: CdsSource,
    store: Store,
    states: dict[str, Any],
    *,
    area: Area | None,
    variables: set[str],
    step: str,
    first: date,
    through: date,
) -> Order:
    """`states` is what the archive remembers, by scope. No job is submitted."""
    dataset, advice = DATASETS[source.dataset], []
    if step not in dataset.steps:
        raise SourceError(f'{source.dataset} is monthly. For days use dataset = "era5-timeseries".')
    known = dataset.fields
    held = {name for state in states.values() for name in state.get("months", ())}
    if any(old.name in held for (old,) in FORECAST_EXTREMES.values()):
        known = known | (FORECAST_EXTREMES if source.dataset == "era5-daily" else {})
        advice += [_OLD_EXTREMES] if variables & FORECAST_EXTREMES.keys() else []
    fields = frozenset(field for name in variables for field in known.get(name, ()))
    if not fields:
        raise SourceError(
            f"{source.dataset} has no {' or '.join(sorted(variables))}. "
            f"It has {', '.join(dataset.fields)}."
        )
    area = source.area or area
    place = _place(source, area)
    only_step = step if source.dataset == "stations" else None
    # Stations beyond 180 degrees were once asked for in vain, and their years noted as done.
    wraps = bool(only_step and area and not -180 <= area[1] <= area[3] <= 180)
    scope = fingerprint([dataset.id, place or area, only_step, *["wraps"] * wraps])
    state = states.setdefault(scope, {})
    offer = ask_offer(
        store, source.dataset, set(fields), step=step, remembered=state, version=source.version
    )
    if step == "monthly" or dataset.time_key == "month":
        through = last_day(through)
    last = min(through, offer.last)
    months = month_range(max(source.start or first, offer.first), last)
    if not source.version and state.get("system_version", OPERATIONAL_GLOFAS) > OPERATIONAL_GLOFAS:
        advice.append(_NEWER_GLOFAS.format(state["system_version"][8:].replace("_", ".")))
    if source.dataset == "era5-daily" and _suits_a_time_series(place["area"], variables):
        advice.append(_ONE_POINT)
    return Order(scope, fields, offer, area, place, months, last, only_step, advice)


_OLD_EXTREMES = (
    "Its highest and lowest temperatures come from variables that ECMWF says not to use. It keeps "
    "to them, so that the calibration stays true. To change, give the source a new name, here and "
    "where it is used, and run `dryline calibrate --activate`."
)
_NEWER_GLOFAS = (
    "It takes GloFAS {0}, which was pre-operational when this Dryline was made. To keep it, set "
    'version = "{0}". For another, give the source a new name and calibrate again.'
)
_ONE_POINT = (
    "Its area is about one cell. Each request for daily statistics can wait for hours, and there "
    'are one or more a year. dataset = "era5-timeseries" with a location needs a single request.'
)


def _suits_a_time_series(box: list[float], variables: set[str]) -> bool:
    north, west, south, east = box
    is_point = max(north - south, east - west) <= _POINT_DEGREES and west <= east
    return is_point and variables <= DATASETS["era5-timeseries"].fields.keys()


def _place(source: CdsSource, area: Area | None) -> dict[str, Any]:
    if source.location:
        return {"location": dict(zip(("latitude", "longitude"), source.location, strict=True))}
    if area is None:
        raise SourceError(f"{source.dataset} needs an area. Add area = [north, west, south, east].")
    if source.dataset == "gtsm":
        return {}
    grid = DATASETS[source.dataset].grid
    return {"area": snapped(area, grid) if grid else list(area)}
