"""Which alerts concern a recipient."""

from collections.abc import Collection
from typing import get_args

from dryline.core.hazards import SEVERITIES
from dryline.core.records import Alert
from dryline.monitor.config.recipients import DroughtLevel, Recipient

_RANKS = {
    name: rank for scale in (get_args(DroughtLevel), SEVERITIES) for rank, name in enumerate(scale)
}


def concerns(
    alert: Alert, recipient: Recipient, regions: Collection[str], layer: str | None = None
) -> bool:
    """Whether it is of their hazards, levels and places. `regions` are those that it lies in."""
    lowest = _RANKS[recipient.lowest_levels.get(alert.hazard, "minor")]
    if alert.hazard not in recipient.hazards or _RANKS[alert.severity] < lowest:
        return False
    if layer and recipient.layers is not None and layer not in recipient.layers:
        return False
    if not (recipient.regions or recipient.stations):
        return True
    is_their_station = alert.place_kind != "region" and alert.place_id in recipient.stations
    return is_their_station or any(region in regions for region in recipient.regions)
