"""The water balance on the map. Its indices are too many to stand among the key figures."""

from dryline.monitor.panels import Panel

PANEL = Panel(key_figures=())
