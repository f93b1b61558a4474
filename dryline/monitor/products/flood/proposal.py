"""The `[[flood]]` sites that some files allow. Each is fitted once, to be sure."""

import warnings
from typing import Any

from dryline.errors import InputError
from dryline.flood import fit_flood
from dryline.monitor.setup.proposal import Setup
from dryline.monitor.setup.stations import coasts


def propose(setup: Setup) -> list[dict[str, Any]] | None:
    sites = []
    for sea, rain in coasts(setup.holdings):
        try:
            if rain is None:
                raise InputError("It needs daily rain from nearby.")
            with warnings.catch_warnings(action="ignore"):
                fit_flood(*sea.series("sea_level"), *rain.series("precipitation"), resamples=0)
        except InputError as error:
            setup.note(f"No flood site at {sea.name}: {error}")
            continue
        site = sea.place(setup.monitor)
        site["sea"] = sea.feed("sea_level", setup.daily_source(sea.holding))
        site["rain"] = rain.feed("precipitation", setup.daily_source(rain.holding))
        sites.append(site)
    return sites or None
