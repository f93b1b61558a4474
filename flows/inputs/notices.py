"""What the operator should know of the inputs, though nothing has failed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from db.database import Connection
from db.inputs import file_entries, source_states
from db.observations import Stream, sites_with_values
from db.places import source_sites
from db.series import list_series
from dryline.monitor.calibration import Calibration
from dryline.monitor.config.bare_numbers import unit_doubts
from dryline.monitor.config.monitor import Config
from dryline.monitor.config.monthly import products_by_source
from dryline.monitor.config.water_days import uneven_days
from dryline.sources.notes import provider_notices

_MOST_LISTED = 5


@dataclass(frozen=True)
class Notice:
    source: str
    kind: str  # unused_source, unknown_sites, overrun (of a station), or the provider's own
    text: str


def input_notices(
    connection: Connection, config: Config, calibration: Calibration | None, as_of: int
) -> list[Notice]:
    used, notices = config.used_sources(), []
    for name in config.sources:
        if name not in used:
            text = (
                "Nothing uses this source, so it is not read. Name it in a product, or remove it."
            )
            notices.append(Notice(name, "unused_source", text))
            continue
        notices += _unplaced(connection, config, name)
        said = provider_notices(config.folder / "archive" / name)
        notices += [Notice(name, kind, text) for kind, text in said.items()]
    notices += [Notice(source, "bare_number", text) for source, text in unit_doubts(config)]
    notices += [Notice(source, "uneven_days", text) for source, text in uneven_days(config)]
    if calibration:
        notices += _unknown_sites(connection, config, calibration, as_of)
        watched = {(product, site.id) for product, site in config.stations()}
        notices += [
            Notice(series.owner, "overrun", overrun)
            for series in list_series(connection, calibration.id, "station")
            if (series.product, series.owner) in watched
            if (overrun := (series.profile or {}).get("overrun"))
        ]
    return notices


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if names[_MOST_LISTED:] else ""
    return ", ".join(map(repr, names[:_MOST_LISTED])) + more


def _unplaced(connection: Connection, config: Config, source: str) -> Iterator[Notice]:
    """Gauges that no map can show, and labels in the config that fit no gauge."""
    labels = config.sources[source].sites
    is_mapped = source in products_by_source(config.monthly_sections())
    is_mapped |= source in config.merged_gauges()
    state = source_states(connection).get(source)
    if not (state and state.attributes and (labels or is_mapped)):
        return
    table = f"[sources.{source}.sites]"
    if state.attributes.get("is_grid"):
        if labels:
            yield Notice(source, "unknown_labels", f"{table} is not used: this source is a grid.")
        return
    sites = source_sites(connection, source)
    if unknown := sorted(set(labels) - set(sites.ids)):
        text = f"{table} names {_listed(unknown)}, but the ids are {_listed(sites.ids)}."
        yield Notice(source, "unknown_labels", text)
    if is_mapped and (bare := [sites.ids[at] for at in np.flatnonzero(np.isnan(sites.latitudes))]):
        text = (
            f"There is no position for {_listed(bare)}, which no map or region can then hold. "
            f"Give latitude and longitude under {table}."
        )
        yield Notice(source, "no_position", text)


def _unknown_sites(
    connection: Connection, config: Config, calibration: Calibration, as_of: int
) -> Iterator[Notice]:
    """Sites that have delivered since the calibration was made, and that it does not know."""
    known: dict[Stream, set[str]] = {
        Stream(name, "monthly"): set(entry.sites)
        for name, entry in calibration.manifest.sources.items()
    }
    for name in config.merged_gauges():
        known.setdefault(Stream(name, "monthly"), set())
    for station in calibration.manifest.stations:
        for name, feed in station.feeds.items():
            known.setdefault(Stream(feed["source"], "daily"), set()).update(station.sites[name])
    live = config.live_sources()
    for stream, ids in known.items():
        sites = source_sites(connection, stream.source)
        if stream.source not in live or ids.issuperset(sites.ids):
            continue
        seen = calibration.input_files()
        entries = file_entries(connection, source=stream.source, step=stream.step)
        first_read = {entry.name: entry.batch for entry in reversed(entries)}
        then = max((batch for name, batch in first_read.items() if name in seen), default=0)
        if not (later := [entry.first for entry in entries if entry.batch > then]):
            continue
        positions = np.flatnonzero([own not in ids for own in sites.ids])
        since = min(later).replace(day=1)
        now = sites_with_values(connection, stream, positions, as_of, since)
        # A site that was there already was left out on purpose.
        before = sites_with_values(connection, stream, positions[now], then, date.min)
        wanted = config.sources[stream.source].read.sites
        new = [
            sites.ids[at]
            for at in positions[now][~before]
            if not wanted or {sites.ids[at], sites.names[at]} & set(wanted)
        ]
        if new:
            text = (
                f"The calibration does not know {_listed(new)}, so these data are not used. "
                "Correct a misspelt name and `dryline retract` its file, or take in a new site "
                "with `dryline calibrate --activate`."
            )
            yield Notice(stream.source, "unknown_sites", text)
