"""A soil-moisture site on the map."""

from dryline.monitor.panels import DayChart, Panel

PANEL = Panel(
    day_charts=(
        DayChart("soil_moisture", "modelled", ("modelled_low", "modelled_high"), "threshold"),
        DayChart("p_deficit"),
    )
)
