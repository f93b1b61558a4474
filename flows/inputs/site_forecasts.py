"""Forecasts from an address. They are archived, then dropped into their sites' folders."""

import json
import shutil
from datetime import datetime, timedelta
from fnmatch import fnmatch
from pathlib import Path

from db.inputs import set_source
from dryline.errors import SourceError
from dryline.monitor.config.daily_site import ForecastSite
from dryline.sources.archive import ArchivedFile, write_json
from dryline.sources.collecting import Collected, collect_forecast
from dryline.sources.copies import is_table_in_json
from dryline.sources.options import Source, UrlSource
from dryline.sources.web import json_tables, presets
from flows.monitor import Monitor

# While a source fails, its last reply still joins the others' for this long.
_STANDS_IN = timedelta(hours=12)
_NOTE = ".from-sources.json"


def fetch_site_forecasts(monitor: Monitor) -> list[str]:
    """Gives the problems, each led by its source. One that fails holds back no other."""
    config = monitor.config
    sites = [s for _, s in config.stations() if isinstance(s, ForecastSite) and s.forecast_sources]
    sources: dict[str, UrlSource] = {}
    for site in reversed(sites):
        for name in site.forecast_sources:
            source = config.sources[name]
            assert isinstance(source, UrlSource)
            source = _on_the_gauges_datum(source, config.sources[site.feeds()["sea"].source])
            zone = source.read.time_zone or site.time_zone
            sources[name] = source.model_copy(
                update={"read": source.read.model_copy(update={"time_zone": zone})}
            )
    replies = {}
    for name, source in sources.items():
        try:
            replies[name] = collect_forecast(
                name, source, archive=config.folder / "archive", today=monitor.now.date()
            )
        except SourceError as error:
            replies[name] = Collected([], str(error))
        with monitor.database.transaction() as connection:
            set_source(connection, name, problem=replies[name].problem, checked=monitor.now)
    problems = [f"{name}: {reply.problem}" for name, reply in replies.items() if reply.problem]
    for site in sites:
        try:
            _drop(site, sources, replies, monitor.now)
        except OSError as error:
            problems.append(f"{site.name}: cannot write to {site.forecasts}: {error.strerror}.")
    return problems


def came_from(dropped: str, source: str, arrival: str) -> bool:
    """Whether a file in a site's folder was made of the reply at that path in the archive."""
    return fnmatch(dropped, f"*_{source}_{Path(arrival).parent.name}.*")


def _on_the_gauges_datum(forecast: UrlSource, gauge: Source) -> UrlSource:
    if forecast.preset != "noaa-coops-forecast" or not isinstance(gauge, UrlSource):
        return forecast
    if gauge.preset != "noaa-coops" or "datum" not in gauge.parameters:
        return forecast
    parameters = {"datum": gauge.parameters["datum"]} | forecast.parameters
    return forecast.model_copy(update={"parameters": parameters})


def _drop(
    site: ForecastSite, sources: dict[str, UrlSource], replies: dict[str, Collected], now: datetime
) -> None:
    """If any reply is new, all of the site's become one forecast that is issued now."""
    assert site.forecasts
    site.forecasts.mkdir(parents=True, exist_ok=True)
    try:
        note = json.loads((site.forecasts / _NOTE).read_bytes())["sources"]
    except (FileNotFoundError, ValueError):
        note = {}
    parts, is_new = {}, False
    for name in site.forecast_sources:
        reply, last = replies[name], note.get(name, {})
        for file in reply.retracted:
            for dropped in site.forecasts.iterdir():
                if came_from(dropped.name, name, str(file.place)):
                    dropped.unlink()
        newest = max([*reply.files, *reply.retracted], key=lambda file: file.place, default=None)
        if newest is None or newest in reply.retracted:
            note.pop(name, None)  # if that is undone, the reply is new again
            continue
        if not reply.problem:
            is_new |= last.get("arrival") != newest.place.parent.name
            last = note[name] = {"arrival": newest.place.parent.name, "answered": now.isoformat()}
        if last and now - datetime.fromisoformat(last["answered"]) <= _STANDS_IN:
            parts[name] = newest
    for name, file in parts.items() if is_new else ():
        stem = f"{now:%Y%m%dT%H%M%SZ}_{name}_{file.place.parent.name}"
        _write(sources[name], file, site.forecasts, stem, now)
    write_json(site.forecasts / _NOTE, {"format": 1, "sources": note})


def _write(source: UrlSource, file: ArchivedFile, folder: Path, stem: str, now: datetime) -> None:
    draft, suffix = folder / ".draft", file.path.suffix
    if is_table_in_json(source, file.path):
        table, suffix = presets.table_of(source, json_tables.load(file.path)), ".csv"
        if "issued" not in table:
            table["issued"] = now.isoformat(timespec="seconds")
        # The config says that it is for this site, wherever the provider's point lies.
        places = ["station", "name", "latitude", "longitude"] if source.preset else []
        table.drop(columns=places, errors="ignore").to_csv(draft, index=False)
    else:
        shutil.copyfile(file.path, draft)
    draft.replace(folder / f"{stem}{suffix}")
