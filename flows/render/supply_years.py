"""Reading what the charts of rivers, reservoirs and wells need, as of an edition."""

from collections.abc import Sequence
from datetime import date

from db.database import Connection
from db.queries.drawing import find_places
from db.queries.places import SITES
from db.queries.values import Catalogue, read_values
from dryline.core.periods import add_months, month_range
from dryline.monitor.products.supply.chart import PAST_MONTHS, SupplyYear
from dryline.monitor.products.supply.entries import SupplyMonth
from dryline.supply.kinds import BANDS, monitor_name


def read_supply_years(
    connection: Connection, catalogue: Catalogue, entries: Sequence[SupplyMonth], month: date
) -> dict[tuple[str, str], SupplyYear]:
    months = month_range(add_months(month, 1 - PAST_MONTHS), month)
    years: dict[tuple[str, str], SupplyYear] = {}
    for entry in entries:
        for place in (one for kind in SITES for one in find_places(connection, kind, [entry.id])):
            names = [monitor_name(entry.measure, entry.unit, name) for name in ("value", *BANDS)]
            fields = catalogue.fields([place.source or ""], names)
            found = read_values(connection, catalogue, [place], months, fields).values[:, 0]
            years[entry.id, entry.measure] = SupplyYear(found[:, 0], found[:, 1:])
    return years
