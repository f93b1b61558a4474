"""Reports on a monitor's calibration: how well its models fit, and how they did in the past."""

import warnings

import numpy as np
import pandas as pd

from db.observations import Stream, latest_batch
from dryline.documents.blocks import Text
from dryline.errors import DrylineWarning, InputError
from dryline.monitor.calibration import Calibration, get_calibration
from dryline.monitor.products.base import Block
from dryline.monitor.products.catalogue import daily_product
from dryline.reports.page import Report
from flows.compute.blocks import products_of
from flows.inputs.calibrated_settings import require_calibration
from flows.inputs.observations import Observations
from flows.monitor import Monitor, reading

_SIMULATED = "This monitor runs on simulated data. Nothing in this report is real."


def calibration_report(monitor: Monitor, name: str | None = None) -> Report:
    config = monitor.config
    calibration = get_calibration(config.folder, name) if name else require_calibration(config)
    manifest = calibration.manifest
    subtitle = "Calibration {}, reference period {}-{}".format(calibration.id, *manifest.reference)
    report = Report(f"Calibration report: {config.name}", subtitle)
    for text in [_SIMULATED] * config.simulated + manifest.unavailable:
        report.warning(text)
    with reading(monitor.database) as connection:
        stored = Observations(config, connection, latest_batch(connection), calibration)
        for source in manifest.sources:
            _add_source(report, stored, calibration, source)
        for derived in stored.derived.values():
            derived.add_to_report(report, stored)
        for stream, (history, join) in stored.joins.items():
            report.heading(f"How {stream.source} is joined to {history.source}")
            columns = [
                "variable",
                "site",
                "history_site",
                "method",
                "offset",
                "ratio",
                "correlation",
            ]
            links = [[getattr(link, name) for name in columns] for link in join.links]
            report.table(pd.DataFrame(links, columns=columns), "Tested on the overlap, and frozen.")
    if manifest.stations:
        report.heading("Stations")
        report.text("Each has a report of its own: dryline report site ID --output FILE.")
        rows = [(entry.id, entry.product) for entry in manifest.stations]
        report.table(pd.DataFrame(rows, columns=["Station", "Model"]))
    return report


def _add_source(
    report: Report, stored: Observations, calibration: Calibration, source: str
) -> None:
    entry, stream = calibration.manifest.sources[source], Stream(source, "monthly")
    span = stored.required_record(source)
    fitted = [block for block in entry.blocks if block.models]
    block, total = fitted[len(fitted) // 2], sum(len(block.sites) for block in entry.blocks)
    data, _ = stored.dataset(stream, block.sites, entry.variables, *span)
    report.heading(f"Source: {source}")
    if len(block.sites) < total:
        north = data["latitude"].to_numpy()
        report.warning(
            f"This part rests on {len(block.sites):,} of the {total:,} sites, between latitudes "
            f"{np.nanmin(north):.2f} and {np.nanmax(north):.2f}."
        )
    models = calibration.block_models(block)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DrylineWarning)  # the calibration has given them already
        for product in products_of(stored, calibration, source):
            if product.name in models:
                product.add_to_report(report, models[product.name], Block(data, models))


def site_report(monitor: Monitor, station: str, product: str | None = None) -> Report:
    config = monitor.config
    calibration = require_calibration(config)
    entries = {(entry.product, entry.id): entry for entry in calibration.manifest.stations}
    known = [(name, site) for name, site in config.stations() if (name, site.id) in entries]
    chosen = [
        (name, site) for name, site in known if site.id == station and product in (None, name)
    ]
    if len(chosen) != 1:
        choices = ", ".join(f"{site.id} --product {name}" for name, site in known) or "none"
        raise InputError(f"Name one calibrated station. This monitor has: {choices}.")
    name, site = chosen[0]
    entry = entries[name, site.id]
    with reading(monitor.database) as connection:
        stored = Observations(config, connection, latest_batch(connection), calibration)
        series = stored.series(site, entry.sites)
    report = daily_product(name, site).report(calibration.model(name, entry.model), series)
    if config.simulated:
        report.blocks.insert(0, Text(_SIMULATED, "warning"))
    return report
