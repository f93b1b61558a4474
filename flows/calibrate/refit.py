"""Refitting the flood sites whose model rests on a single copula, as those of release 0.1 do.

One event more or less can make another family win, and move such a site's periods threefold.
"""

import shutil
from dataclasses import dataclass, field

from db.observations import latest_batch
from dryline.core.wording import listing
from dryline.errors import InputError
from dryline.monitor.calibration import Calibration, Manifest, StationEntry, new_draft
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.config.monitor import Config
from flows.calibrate.fit import fit_station, how_made
from flows.inputs.calibrated_settings import require_calibration
from flows.inputs.observations import Observations
from flows.monitor import Monitor


@dataclass(frozen=True)
class Refitted:
    notices: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def refit_old_floods(monitor: Monitor) -> Refitted:
    """Activate a calibration that differs from the one in force by those sites' models alone."""
    config = monitor.config
    old = require_calibration(config)
    outdated = _outdated_sites(config, old)
    if not outdated:
        return Refitted()
    refitted: dict[str, StationEntry] = {}
    problems = []
    with new_draft(config.folder) as draft, monitor.database.transaction() as connection:
        stored = Observations(config, connection, latest_batch(connection), old)
        for site in outdated:
            try:
                refitted[site.id] = fit_station(stored, "flood", site, draft)
            except InputError as error:
                problems.append(f"{site.name}: It keeps its single copula. {error}")
        if not refitted:
            return Refitted(problems=problems)
        stations = [
            refitted.get(entry.id, entry) if entry.product == "flood" else entry
            for entry in old.manifest.stations
        ]
        manifest = old.manifest.model_copy(update={"stations": stations})
        for digest in _models(manifest) - {entry.model for entry in refitted.values()}:
            shutil.copytree(old.model_folder(digest), draft.folder / "models" / digest)
        new = draft.finish(manifest, how_made(monitor, connection) | {"refitted_from": old.id})
    new.activate()
    names = listing([site.name for site in outdated if site.id in refitted])
    notice = (
        f"calibration: The flood model of {names} rested on a single copula, whose return periods "
        f"can flip threefold. It was refitted on the same years with an average of copulas, and "
        f"the new calibration {new.id} replaces {old.id}. Issued editions stay as they are."
    )
    return Refitted([notice], problems)


def _models(manifest: Manifest) -> set[str]:
    digests = {entry.model for entry in manifest.stations} | {join.model for join in manifest.joins}
    digests.update(entry.model for entry in manifest.derived)
    for source in manifest.sources.values():
        for block in source.blocks:
            digests.update(block.models.values())
    return digests


def _outdated_sites(config: Config, calibration: Calibration) -> list[DailySite]:
    """Each with the years that it was fitted on as its reference, so only the method changes."""
    entries = {(entry.product, entry.id): entry for entry in calibration.manifest.stations}
    outdated = []
    for product, site in config.stations():
        if product != "flood" or (product, site.id) not in entries:
            continue
        model = calibration.model(product, entries[product, site.id].model)
        if not model.joint.is_averaged:
            outdated.append(site.model_copy(update={"reference": model.reference}))
    return outdated
