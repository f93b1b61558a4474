"""Asking the CDS what it has of a data set today."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from dryline.core.periods import add_months, last_day
from dryline.errors import SourceError
from dryline.sources.cds.client import Store
from dryline.sources.cds.datasets import DATASETS, CdsVariable
from dryline.sources.cds.request import date_span
from dryline.sources.options import CdsDataset

TIME_SERIES_LAG = timedelta(days=5)
MONTHS_UNTIL_FINAL = 3
# Version 5 is on offer too, labelled pre-operational.
OPERATIONAL_GLOFAS = "version_4_0"


@dataclass(frozen=True)
class Offer:
    inputs: dict[str, Any]  # what all requests share
    fields: frozenset[CdsVariable]
    first: date
    last: date
    # The last month that will not be revised. None where the files say so themselves.
    final: date | None


def ask_offer(
    store: Store,
    name: CdsDataset,
    fields: set[CdsVariable],
    *,
    step: str,
    remembered: dict[str, Any],
    version: str | None = None,
) -> Offer:
    """`remembered` keeps choices that must not change from one update to the next."""
    dataset = DATASETS[name]
    inputs = dict(dataset.inputs)
    if name == "stations":
        inputs["time_aggregation"] = step
        inputs["version"] = max(_values(store, inputs, "version"))
    if name == "glofas":
        inputs["system_version"] = [_glofas_version(store, inputs, remembered, version)]
    names = store.valid_values(inputs).get("variable")  # None: the form does not constrain it
    offered = frozenset(field for field in fields if names is None or field.name in names)
    if not offered:
        wanted = ", ".join(sorted(field.name for field in fields))
        raise SourceError(f"{dataset.id} offers none of {wanted}. Choose another dataset.")
    chosen = inputs | {"variable": sorted(field.name for field in offered)}
    first, last = _span(store, chosen, dataset.time_key)
    final: date | None = last
    if name == "glofas":
        end = _span(store, chosen | {"product_type": ["consolidated"]}, "day")[1]
        final = add_months(end + timedelta(days=1), -1)
    elif name.startswith("era5"):
        final = None if dataset.time_key == "month" else add_months(last, -MONTHS_UNTIL_FINAL - 1)
    return Offer(inputs, offered, first, last, final)


def _glofas_version(
    store: Store, inputs: dict[str, Any], remembered: dict[str, Any], wanted: str | None
) -> str:
    """Another version is another model, with other flows, so a source stays with its first."""
    wanted = wanted and "version_" + (wanted if "." in wanted else f"{wanted}.0").replace(".", "_")
    if (used := remembered.get("system_version")) and remembered.get("months"):
        if wanted not in (None, used):
            raise SourceError(
                f"Its archive holds GloFAS {used}, and {wanted} is another model. Give that a "
                "source of a new name, and calibrate again."
            )
        return used
    offered = _values(store, inputs | {"product_type": ["intermediate"]}, "system_version")
    if wanted and wanted not in offered:
        listed = " or ".join(name.removeprefix("version_").replace("_", ".") for name in offered)
        raise SourceError(f"GloFAS has no current {wanted}. Set version to {listed}.")
    default = OPERATIONAL_GLOFAS if OPERATIONAL_GLOFAS in offered else max(offered)
    remembered["system_version"] = wanted or default
    return wanted or default


def _span(store: Store, inputs: dict[str, Any], time_key: str) -> tuple[date, date]:
    if time_key == "date":
        # The time series' end has been seen to lie in the future, and may not be given at all.
        first, last = date_span(store.valid_values(inputs).get("date") or "1950-01-02/9999-12-31")
        return first, min(last, date.today() - TIME_SERIES_LAG)
    years = _values(store, inputs, "year")
    first_month = min(_values(store, inputs | {"year": [min(years)]}, "month"))
    newest = inputs | {"year": [max(years)]}
    month = max(_values(store, newest, "month"))
    last = last_day(date(int(max(years)), int(month), 1))
    if time_key == "day":
        day = int(max(_values(store, newest | {"month": [month]}, "day")))
        last = last.replace(day=min(day, last.day))
    return date(int(min(years)), int(first_month), 1), last


def _values(store: Store, inputs: dict[str, Any], key: str) -> list[str]:
    values = store.valid_values(inputs).get(key)
    if not values:
        raise SourceError(
            f"{store.dataset} offers no {key} for what Dryline asks. Its form may have changed: "
            "upgrade Dryline."
        )
    return values
