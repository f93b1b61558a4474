"""Which fields of this month so far the map offers, and in which colours."""

from dryline.documents.colours import Scale
from dryline.monitor.bulletin.pictures import scales
from dryline.monitor.panels import Panel
from dryline.monitor.products.so_far.state import CHANCES

LAYERS = (
    "likeliest_category",
    "percent_of_normal",
    "rain_so_far",
    "p_worse",
    "p_easing",
    *CHANCES,
    "rain_needed",
    "p_rain_needed",
)
_RELIEF = scales.ranges(scales.PROBABILITY.breaks, scales.BLUES[:6], "1")
_SCALES: dict[str, Scale] = {
    "likeliest_category": scales.CATEGORY,
    "percent_of_normal": scales.OF_NORMAL,
    "p_easing": _RELIEF,
    "p_rain_needed": _RELIEF,
}
PANEL = Panel(scale=_SCALES.get)
