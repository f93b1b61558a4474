"""The settings that a calibration freezes, and what holds while the config differs from them."""

from itertools import islice
from typing import Any

from db.observations import Stream
from dryline.core.options import Section
from dryline.errors import CalibrationError, InputError
from dryline.monitor.calibration import Calibration, SourceEntry, active_calibration
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.config.monitor import CONFIG_FILE, Config
from dryline.monitor.products.catalogue import monthly_names
from dryline.monitor.unit_drift import SAMPLED_SITES, as_columns, left_range
from dryline.sources.options import GaugeMerge
from flows.inputs.observations import Observations, check_same_kind

_CURE = "Run `dryline calibrate --activate`, or undo the change."


def frozen_settings(config: Config) -> dict[str, dict[str, Any]]:
    return {
        name: section.as_calibrated().model_dump(mode="json", context={"folder": config.folder})
        for name, section in config.monthly_sections().items()
    }


def frozen_feeds(site: DailySite) -> dict[str, dict[str, Any]]:
    return {name: feed.model_dump(exclude_none=True) for name, feed in site.feeds().items()}


def calibrated_sections(config: Config, calibration: Calibration) -> dict[str, Section]:
    return config.sections_from(calibration.manifest.settings)


def require_calibration(config: Config) -> Calibration:
    calibration = active_calibration(config.folder)
    if calibration is None:
        raise CalibrationError(
            f"{config.folder} has no calibration. Run `dryline calibrate` first."
        )
    return calibration


def _changes(config: Config, calibration: Calibration) -> list[str]:
    manifest = calibration.manifest
    frozen = calibrated_sections(config, calibration)
    current = {name: own.as_calibrated() for name, own in config.monthly_sections().items()}
    changed = [f"[{name}]" for name in frozen | current if frozen.get(name) != current.get(name)]
    if current and config.reference != manifest.reference:
        changed.append("`reference`")
    feeds = {(entry.product, entry.id): entry.feeds for entry in manifest.stations}
    for product, site in config.stations():
        if feeds.get((product, site.id), frozen_feeds(site)) != frozen_feeds(site):
            changed.append(f"the feeds of [[{product}]] {site.id}")
    for name, source in config.sources.items():
        joined = {join.history for join in manifest.joins if join.source == name}
        if joined - {source.history and source.history.source}:
            changed.append(f"[sources.{name}.history]")
    changed += [f"[sources.{name}.merge]" for name in _edited_merges(config, calibration)]
    return changed


def _edited_merges(config: Config, calibration: Calibration) -> dict[str, GaugeMerge | None]:
    """By source, the calibrated merge where the config has another."""
    edited = {}
    for name in config.sources:
        gauges = calibration.manifest.merged_gauges(name)
        frozen = GaugeMerge(gauges=gauges) if gauges else None
        if name in calibration.manifest.sources and config.sources[name].merge != frozen:
            edited[name] = frozen
    return edited


def check_settings(config: Config, calibration: Calibration) -> None:
    if changed := _changes(config, calibration):
        raise CalibrationError(
            f"{config.folder / CONFIG_FILE}: {', '.join(changed)} changed since the calibration "
            f"{calibration.id} was made. {_CURE}"
        )


def settings_problems(config: Config, calibration: Calibration) -> list[str]:
    """An edit stops no update, but it is not in force either, and the operator must know."""
    if not (changed := _changes(config, calibration)):
        return []
    return [
        f"{CONFIG_FILE}: {', '.join(changed)} changed since the calibration {calibration.id} was "
        f"made. The change is not in force. {_CURE}"
    ]


def config_in_force(config: Config, calibration: Calibration) -> Config:
    """The config, with the calibrated settings in place of any that were edited since."""
    frozen, current = calibrated_sections(config, calibration), config.monthly_sections()
    restored: dict[str, Any] = {}
    for name in monthly_names():
        section, edited = frozen.get(name), current.get(name)
        if section != (edited and edited.as_calibrated()):
            restored[name] = section and section.in_force(edited)
    if frozen and config.reference != calibration.manifest.reference:
        restored["reference"] = calibration.manifest.reference
    for name, merge in _edited_merges(config, calibration).items():
        sources = restored.setdefault("sources", dict(config.sources))
        sources[name] = sources[name].model_copy(update={"merge": merge})
    return config.model_copy(update=restored) if restored else config


def check_data(stored: Observations, calibration: Calibration) -> None:
    """Refuse a calibration that was made on another grid or source, or in another unit."""
    for name, entry in calibration.manifest.sources.items():
        if name not in stored.config.sources:
            raise CalibrationError(f"The source {name!r} has left {CONFIG_FILE}. {_CURE}")
        state = stored.states.get(name)
        if not (state and state.attributes):
            continue  # nothing has arrived in this database yet
        try:
            check_same_kind(name, entry.attributes, state.attributes)
            if all((stored.positions(name, block.sites) < 0).all() for block in entry.blocks):
                raise InputError(f"the source {name!r} has none of its sites.")
            _check_ranges(stored, name, entry)
        except InputError as error:
            raise CalibrationError(
                f"The calibration {calibration.id} does not fit: {error}"
            ) from error


def _check_ranges(stored: Observations, source: str, entry: SourceEntry) -> None:
    if not entry.ranges:
        return
    sites = list(islice((site for block in entry.blocks for site in block.sites), SAMPLED_SITES))
    months = entry.ranges[0].first, entry.ranges[0].last
    data, _ = stored.measured(Stream(source, "monthly"), sites, entry.variables, *months)
    if change := left_range(entry.ranges, as_columns(data)):
        raise InputError(f"in the source {source!r}, {change}")
