"""Sites that are sums of others, such as a system of reservoirs, get a place in their source."""

import numpy as np
import shapely

from db.database import Connection
from db.places import NewPlace, add_sites, correct_sites, source_sites
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.monthly import site_sums


def place_site_sums(connection: Connection, config: Config) -> None:
    """In the source that has all its members, and amid them unless it has a position."""
    for source, sums in site_sums(config.monthly_sections()).items():
        sites = source_sites(connection, source)
        for name, total in sums.items():
            if not set(total.members) <= set(sites.ids):
                continue
            at = [sites.ids.index(member) for member in total.members]
            north, east = float(sites.latitudes[at].mean()), float(sites.longitudes[at].mean())
            place = NewPlace(name, name, None)
            if not np.isnan(north + east):
                place = NewPlace(name, name, shapely.Point(east, north), north, east)
            if name not in sites.ids:
                add_sites(connection, source, "gauge", [place])
                continue
            own = sites.ids.index(name)
            if place.geometry and np.isnan(sites.latitudes[own]):
                correct_sites(connection, {int(sites.keys[own]): place})
