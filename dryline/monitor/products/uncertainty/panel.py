"""Intervals on the map. They are shown with the figures that they bound, and late in the menu."""

from dryline.monitor.panels import Panel

PANEL = Panel(key_figures=(), menu_rank=29)
