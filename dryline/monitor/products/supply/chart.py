"""A site's chart in the bulletin and on the map: what it reads, and in which unit it is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from dryline.core.language.units import conversion
from dryline.core.periods import add_months, month_range
from dryline.documents.blocks import Picture
from dryline.monitor.products.supply.entries import SupplyMonth
from dryline.run_out.answer import RunOut
from dryline.run_out.chart import storage_picture
from dryline.supply.chart import PAST_MONTHS, draw_year
from dryline.supply.kinds import BANDS, monitor_name

# Gives a site's results of those names in those months, as (month, field).
History = Callable[[list[str], list[date]], np.ndarray | None]


@dataclass(frozen=True)
class SupplyYear:
    """A river's, reservoir's or well's twelve months up to the bulletin's, NaN where missing."""

    values: np.ndarray
    # (month, edge): the edges of the five classes, from the bottom up.
    edges: np.ndarray


def year_of(entry: SupplyMonth, month: date, history: History) -> SupplyYear | None:
    names = [monitor_name(entry.measure, entry.unit, name) for name in ("value", *BANDS)]
    found = history(names, month_range(add_months(month, 1 - PAST_MONTHS), month))
    return None if found is None else SupplyYear(found[:, 0], found[:, 1:])


def year_chart(entry: SupplyMonth, month: date, year: SupplyYear) -> str:
    """In the reader's unit."""
    factor = conversion(entry.unit)[0]
    outlook = [
        (lead.months, factor * lead.low, factor * lead.median, factor * lead.high)
        for lead in entry.outlook
    ]
    levels = {level.name: factor * level.value for level in entry.levels}
    past, edges = factor * year.values, factor * year.edges
    return draw_year(month, past, edges, np.array(outlook), levels, is_flow=entry.measure == "flow")


def usable_storage(answer: RunOut, history: History) -> np.ndarray:
    """In the twelve months up to the answer's."""
    found = history(["storage_usable"], month_range(answer.month(1 - PAST_MONTHS), answer.month(0)))
    return np.full(PAST_MONTHS, np.nan) if found is None else found[:, 0]


def balance_picture(entry: SupplyMonth, answer: RunOut, history: History) -> Picture:
    to_volume = answer.capacity / 100 if entry.unit == "%" else 1
    levels = {level.name: to_volume * level.value for level in entry.levels}
    past = usable_storage(answer, history) + answer.floor
    return storage_picture(answer, entry.name, past, levels)
