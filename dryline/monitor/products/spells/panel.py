"""A site of dry and hot spells on the map."""

from dryline.core.language import translatable
from dryline.monitor.panels import DayChart, EventChart, Panel

PANEL = Panel(
    day_charts=(DayChart("spell_days"),),
    event_chart=EventChart(("days", "temperature_max"), {"days": translatable("Length (days)")}),
)
