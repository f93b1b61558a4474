"""Every trial of a monitor, in the order of its data."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import shapely
from pydantic import BaseModel

from db.database import Database, DatabaseError
from db.health import missing_for_schema
from dryline.errors import ConfigError, DrylineError, InputError
from dryline.monitor.calibration import Calibration, active_calibration
from dryline.monitor.config.monitor import CONFIG_FILE, Config, config_problems, load_config
from dryline.monitor.products.catalogue import PRODUCTS
from dryline.readers.fields import some
from dryline.regions import Region
from dryline.sources.options import FilesSource
from flows.check.coverage import calibrated_coverage, expected_coverage
from flows.check.names import Known, stored_names, wrong_labels, wrong_names
from flows.check.outcome import Outcome, tried
from flows.check.recipients import check_recipients
from flows.check.sources import SeenSites, check_source
from flows.inputs.calibrated_settings import calibrated_sections, check_settings
from flows.inputs.fetch import needs_by_source
from flows.inputs.regions import configured_regions, read_configured_regions
from flows.monitor import open_monitor

# These have trials of their own.
_OWN_TRIALS = ("sources", "regions")


def check_monitor(folder: Path, today: date) -> Iterator[Outcome]:
    """Each outcome as soon as it is known."""
    try:
        config = load_config(folder)
    except ConfigError as error:
        for problem in config_problems(folder) or [str(error)]:
            yield Outcome("Config", "fault", problem)
        return
    yield Outcome("Config", "ok", str(config.folder / CONFIG_FILE))
    yield from _check_paths(config)
    yield from tried("Regions", partial(_check_regions, config))
    wanted = needs_by_source(config)
    sites: SeenSites = {}
    faulty: set[str] = set()
    for name in config.sources:
        if name in wanted:
            trial = partial(check_source, config, name, wanted[name], today, sites)
            for outcome in tried(f"Source {name}", trial):
                if outcome.state == "fault":
                    faulty.add(name)
                yield outcome
        elif name not in config.used_sources():
            text = "Nothing uses it. Name it in a product, such as [drought] sources."
            yield Outcome(f"Source {name}", "note", text)
    yield from tried("Database", partial(_check_database, config))
    yield from tried("Calibration", partial(_check_calibration, config))
    if config.drought and config.drought.sources[0] not in faulty:
        yield from tried("Rated", partial(_check_coverage, config, sites))
    yield from tried("Names", partial(_check_names, config, sites))
    yield from check_recipients(config)


def check_before_calibrating(config: Config, today: date) -> None:
    """Refuse at once what would fail only after the fetching and the fitting."""
    read_configured_regions(config)
    for name, streams in needs_by_source(config).items():
        untouched = not (config.folder / "archive" / name).exists()
        if isinstance(config.sources[name], FilesSource) and untouched:
            found = list(tried(name, partial(check_source, config, name, streams, today, {})))
            # One bad file among good ones is set aside, and stops nothing.
            faults = [outcome.text for outcome in found if outcome.state == "fault"]
            if faults and not any(outcome.state == "ok" for outcome in found):
                raise InputError(f"The source {name!r} cannot be used: {faults[0]}")


def _paths(node: object, key: str) -> Iterator[tuple[str, Path]]:
    if isinstance(node, Path):
        yield key, node
    elif isinstance(node, BaseModel | dict):
        for name, item in dict(node).items():
            if key or name not in _OWN_TRIALS:
                yield from _paths(item, f"{key}.{name}".lstrip("."))
    elif isinstance(node, list | tuple):
        for item in node:
            yield from _paths(item, key)


def _check_paths(config: Config) -> Iterator[Outcome]:
    if not os.access(config.folder, os.W_OK):
        text = f"{config.folder} may not be written to. Give Dryline's user the right."
        yield Outcome("Folder", "fault", text)
    ensemble = config.outlook and config.outlook.ensemble
    for key, path in _paths(config, ""):
        if ensemble and ensemble.from_cds and path == ensemble.path:
            continue  # it is made when it is first filled
        if not path.exists():
            yield Outcome("Path", "fault", f"{path} does not exist. Make it, or correct `{key}`.")
        elif not os.access(path, os.R_OK):
            yield Outcome(
                "Path", "fault", f"{path} may not be read. Give Dryline's user the right."
            )
        else:
            yield Outcome("Path", "ok", f"{key}: {path}")


def _check_regions(config: Config) -> Iterator[Outcome]:
    regions = read_configured_regions(config)
    ids = [region.id for region in regions]
    yield Outcome(
        "Regions", "ok", f"{len(ids):,}: {some(ids, 6)}" if ids else "the whole area only"
    )
    if config.area and (outside := [r.name for r in regions if not _meets(r, config.area)]):
        text = f"Outside `area`: {some(outside, 5)}. Check it, and the regions' coordinates."
        yield Outcome("Regions", "fault" if len(outside) == len(regions) else "note", text)


def _meets(region: Region, area: tuple[float, float, float, float]) -> bool:
    north, west, south, east = area
    width = 360 if east - west >= 360 else (east - west) % 360
    boxes = [shapely.box(west + turn, south, west + turn + width, north) for turn in (-360, 0)]
    return bool(shapely.intersects(region.geometry, boxes).any())


def _check_database(config: Config) -> Iterator[Outcome]:
    database = Database(config.database_url())
    try:
        if database.has_schema():
            yield Outcome("Database", "ok", database.name)
        elif problem := missing_for_schema(database):
            yield Outcome("Database", "fault", f"{database.name}: {problem}")
        else:
            yield Outcome("Database", "ok", f"{database.name}, still empty")
    finally:
        database.close()


def _check_calibration(config: Config) -> Iterator[Outcome]:
    if calibration := active_calibration(config.folder):
        check_settings(config, calibration)
        yield Outcome("Calibration", "ok", f"{calibration.id} fits the config")
    else:
        yield Outcome("Calibration", "note", "There is none yet. Run `dryline calibrate`.")


def _check_coverage(config: Config, seen: SeenSites) -> Iterator[Outcome]:
    assert config.drought is not None
    try:
        configured_regions(config)
        calibration = _of_these_products(config)
    except (DrylineError, OSError):
        return  # their own trials have said why
    if calibration and calibration.manifest.reference == config.reference:
        with suppress(DatabaseError), open_monitor(config.folder) as monitor:
            if monitor.database.has_schema():
                yield from calibrated_coverage(monitor, calibration)
        return
    _, are_all = seen.get(config.drought.sources[0], ([], False))
    source = config.sources[config.drought.sources[0]]
    if are_all and isinstance(source, FilesSource) and not source.history:
        yield from expected_coverage(config, source)
    else:
        yield Outcome("Rated", "note", "`dryline calibrate` will tell the share of each region.")


def _check_names(config: Config, seen: SeenSites) -> Iterator[Outcome]:
    try:
        known = Known(configured_regions(config), {})
    except (DrylineError, OSError):
        return  # the regions' own trial has said why
    with suppress(DrylineError), open_monitor(config.folder) as monitor:
        if monitor.database.has_schema():
            known = stored_names(monitor, _of_these_products(config))
    sites = dict(known.sites)
    for name, (ids, are_all) in seen.items():
        if are_all or name in sites:
            sites[name] = list(dict.fromkeys([*sites.get(name, ()), *ids]))
    known = replace(known, sites=sites)
    wrong = wrong_names(config, known) + wrong_labels(config, known)
    yield from (Outcome("Names", "fault", text) for text in wrong)
    if not wrong:
        yield Outcome("Names", "ok", "no unknown place or indicator")


def _of_these_products(config: Config) -> Calibration | None:
    """The active calibration, if its results are those of the config. A watcher changes none."""
    if (calibration := active_calibration(config.folder)) is None:
        return None
    frozen = calibrated_sections(config, calibration)
    current = {name: own.as_calibrated() for name, own in config.monthly_sections().items()}
    computed = [name for name in frozen | current if PRODUCTS[name].step == "monthly"]
    return calibration if all(frozen.get(name) == current.get(name) for name in computed) else None
