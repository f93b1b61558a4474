"""The combined status on the map."""

from dryline.monitor.bulletin.pictures.scales import DROUGHT_KIND
from dryline.monitor.panels import Panel

PANEL = Panel(
    key_figures=("combined", "combined_kind"),
    scale={"combined_kind": DROUGHT_KIND}.get,
    named_classes=("combined_kind",),
)
