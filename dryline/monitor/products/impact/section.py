"""What the bulletin shows at a water-level site: the forecast that stood when it went out."""

from collections.abc import Iterator
from datetime import date

from dryline.core.language import tr
from dryline.core.language.titles import field_title
from dryline.core.wording import (
    day_name,
    figures,
    span,
    time_name,
    unit_text,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    TextTable,
    no_data,
    table,
)
from dryline.monitor.bulletin.model import StationEntry
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.pictures.data import Forecast
from dryline.monitor.bulletin.tables import (
    chance_cell,
)


def site_blocks(entry: StationEntry, page: Page) -> Iterator[Block]:
    if forecast := page.reader.forecast(entry.product, entry.id):
        yield _forecast(forecast)


def _forecast(forecast: Forecast) -> TextTable:
    chances = [field for field in forecast.fields if field["kind"] == "probability"]

    def row(day: date, values: dict[str, float | None]) -> list[Cell]:
        middle, low, high = (values.get(f"level_{name}") for name in ("median", "low", "high"))
        return [
            Cell(day_name(day)),
            no_data() if middle is None else Cell(figures(middle, "m", 2), strong=True),
            no_data()
            if low is None or high is None
            else Cell(span(figures(low, "m", 2), figures(high, "m", 2))),
            *(chance_cell(values.get(field["name"])) for field in chances),
        ]

    titles = (
        tr("Day"),
        tr("Level, {unit}", unit=unit_text("m")),
        tr("95% interval"),
        *(field_title(field) for field in chances),
    )
    return table(
        tr("Forecast: what may come. Issued {time}", time=time_name(forecast.issued)),
        titles,
        [row(day, values) for day, values in forecast.days.items()],
        "wnr" + "n" * len(chances),
        forecast=True,
    )
