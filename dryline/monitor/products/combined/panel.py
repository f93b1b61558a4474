"""The combined status on the map."""

from dryline.monitor.panels import Panel
from dryline.monitor.products.combined.section import DROUGHT_KIND

PANEL = Panel(
    key_figures=("combined", "combined_kind"),
    scale={"combined_kind": DROUGHT_KIND}.get,
    named_classes=("combined_kind",),
)
