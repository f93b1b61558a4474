"""The bulletin's entries for one source's rain gauges."""

from collections.abc import Iterator
from datetime import date

from db.places import site_id
from db.results import month_reader
from db.series import Series, list_series
from dryline.core.categories import category_label
from dryline.core.records import rounded
from dryline.core.sentences import stated
from dryline.flags import flag_names
from dryline.monitor.bulletin.model import GaugeMonth, Note
from dryline.monitor.products.catalogue import PRODUCTS
from dryline.monitor.regional.areas import regions_at
from flows.compute.plan import Plan
from flows.inputs.observations import Observations


class Gauges:
    def __init__(self, stored: Observations, plan: Plan, series: Series) -> None:
        sites = stored.sites(series.owner)
        self._read, *self._read_more = (
            month_reader(stored.connection, one, run=plan.run.id, places=sites.keys)
            for one in [series, *_beside(stored, series)]
        )
        self._shown = [name for product in PRODUCTS.values() for name in product.at_gauges]
        self._shown.append(plan.calibration.manifest.categories_from)
        self._category = series.names.index("category")
        self._labels = [
            {
                "id": site_id(series.owner, own_id),
                "name": name,
                "latitude": rounded(north, 5),
                "longitude": rounded(east, 5),
                "regions": regions_at(plan.regions, north, east),
            }
            for own_id, name, north, east in zip(
                sites.ids, sites.names, sites.latitudes, sites.longitudes, strict=True
            )
        ]

    def month(self, month: date) -> Iterator[GaugeMonth]:
        more = {row: values for read in self._read_more for row, values, _ in read(month)}
        for row, own, flags in self._read(month):
            values = own | more.get(row, {})
            shown = [name for name in self._shown if name in values]
            results = {
                "category": category_label(values["category"]),
                "values": {name: rounded(values[name], 3) for name in shown},
                "flags": flag_names(int(flags[self._category])),
            }
            yield GaugeMonth.model_validate(self._labels[row] | results)


def gauge_notes(gauges: list[GaugeMonth], month: date) -> Iterator[Note]:
    """Which ratings rest on more than the gauge's own readings."""
    rated = [gauge for gauge in gauges if gauge.category is not None]
    if estimated := [gauge for gauge in rated if "interpolated" in gauge.flags]:
        unread = [gauge.name for gauge in estimated if gauge.values["precipitation"] is None]
        told = stated("note.estimated", month=month, gauges=len(estimated), unread=unread)
        yield Note(kind="estimated", **told)
    if short := [gauge.name for gauge in rated if "short_record" in gauge.flags]:
        yield Note(kind="borrowed", **stated("note.borrowed", gauges=short))


def _beside(stored: Observations, drought: Series) -> list[Series]:
    """The same source's other results that a gauge's entry shows."""
    others = {name for name, product in PRODUCTS.items() if product.at_gauges} - {drought.product}
    found = list_series(stored.connection, drought.calibration, "site")
    return [one for one in found if one.product in others and one.owner == drought.owner]
