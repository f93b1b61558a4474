"""A compound-flood site on the map and in the Now view."""

from collections.abc import Mapping
from typing import Any

from dryline.core.language import tr, translatable
from dryline.core.language.titles import level_title
from dryline.monitor.panels import DayChart, EventChart, Panel


def _sea_level_note(profile: Mapping[str, Any]) -> str:
    year = profile.get("sea_detrended_to")
    return tr("The curves are for the mean sea level of {year}.", year=str(year)) if year else ""


def _forecast_head(name: str) -> str | None:
    if name == "p_event":
        return tr("Any event")
    if name.endswith("_year"):
        return level_title(f"{name.split('_')[-2]}-year")
    return None


PANEL = Panel(
    day_charts=(DayChart("sea"), DayChart("rain")),
    event_chart=EventChart(("sea", "rain"), note=_sea_level_note),
    forecast_head=_forecast_head,
    forecast_estimates={
        "sea_predicted": translatable(
            "The sea is not forecast: it is estimated from the tide and the last surge."
        )
    },
)
