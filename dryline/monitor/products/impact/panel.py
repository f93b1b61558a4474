"""A water-level site on the map and in the Now view."""

from dryline.core.language import tr
from dryline.monitor.panels import DayChart, Panel

PANEL = Panel(
    day_charts=(DayChart("level", "level_median", band=("level_low", "level_high")),),
    forecast_head=lambda name: tr("Level") if name == "level_median" else None,
)
