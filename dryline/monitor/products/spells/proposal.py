"""The `[[spells]]` sites that some files allow. Each is fitted once, to be sure."""

import warnings
from typing import Any

import numpy as np

from dryline.errors import InputError
from dryline.monitor.setup.proposal import POSITION, Setup
from dryline.monitor.setup.stations import MOST_SITES, daily_gauges
from dryline.spells import fit_spells

_VARIABLES = ("precipitation", "temperature_max")


def propose(setup: Setup) -> list[dict[str, Any]] | None:
    gauges = daily_gauges([one for one in setup.holdings if not one.is_grid], *_VARIABLES)
    if len(gauges) > MOST_SITES:
        setup.note(f"{len(gauges)} gauges allow a [[spells]] site. Add those you want.")
        return None
    sites = []
    for gauge in gauges:
        try:
            if np.isnan(gauge.latitude + gauge.longitude):
                raise InputError(f"It has no position. Give {POSITION}.")
            with warnings.catch_warnings(action="ignore"):
                fit_spells(*gauge.series(*_VARIABLES), resamples=0)
        except InputError as error:
            setup.note(f"No dry spells at {gauge.name}: {error}")
            continue
        source = setup.daily_source(gauge.holding)
        feeds = {name: gauge.feed(name, source) for name in _VARIABLES}
        sites.append(gauge.place(setup.monitor) | feeds)
    return sites or None
