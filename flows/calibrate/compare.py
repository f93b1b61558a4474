"""What a new calibration would change, said before it is activated."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from db.observations import Stream, latest_batch
from dryline.core.periods import add_months
from dryline.core.wording import count, listing
from dryline.gaps.limits import ESTIMATED, limit_estimates
from dryline.monitor.calibration import Calibration
from dryline.monitor.products.base import Block
from dryline.monitor.products.catalogue import PRODUCTS
from flows.compute.blocks import products_of
from flows.inputs.observations import Observations
from flows.monitor import Monitor

_MONTHS_COMPARED = 12


def compare_calibrations(monitor: Monitor, old: Calibration, new: Calibration) -> list[str]:
    lines = list(_settings(old, new))
    with monitor.database.transaction() as connection:
        batch = latest_batch(connection)
        for source in new.manifest.sources:
            if source not in old.manifest.sources:
                continue
            lines += _sites(source, old, new)
            if any("drought" not in one.manifest.sources[source].fields for one in (old, new)):
                continue
            before, after = (
                recent_ratings(
                    Observations(monitor.config, connection, batch, calibration),
                    calibration,
                    source,
                )
                for calibration in (old, new)
            )
            others = {old.manifest.categories_from, new.manifest.categories_from} - {"jdi"}
            lines.append(
                _drought(source, before, after, min(others & set(PRODUCTS), default="jdi"))
            )
            lines += _ratings(source, before, after)
    models = {(entry.product, entry.id): entry.model for entry in old.manifest.stations}
    for entry in new.manifest.stations:
        digest = models.pop((entry.product, entry.id), None)
        if digest != entry.model:
            lines.append(f"[[{entry.product}]] {entry.id}: {'refitted' if digest else 'added'}.")
    return lines + [f"[[{product}]] {name}: dropped." for product, name in models]


def _settings(old: Calibration, new: Calibration) -> Iterator[str]:
    before, after = old.manifest, new.manifest
    if before.reference != after.reference:
        yield "Reference period: {}-{} becomes {}-{}.".format(*before.reference, *after.reference)
    if before.categories_from != after.categories_from:
        yield f"Categories, shares and alerts will follow the {_index(after.categories_from)}."
    for product in before.settings | after.settings:
        was, now = before.settings.get(product), after.settings.get(product)
        if was is None or now is None:
            yield f"[{product}]: {'added' if was is None else 'dropped'}."
            continue
        for key in (key for key in was if was[key] != now.get(key)):
            yield f"[{product}] {key}: {was[key]} becomes {now.get(key)}."


def _index(name: str) -> str:
    return PRODUCTS[name].title.lower() if name in PRODUCTS else name.upper().replace("_", "-")


def _sites(source: str, old: Calibration, new: Calibration) -> Iterator[str]:
    before, after = (set(calibration.manifest.sources[source].sites) for calibration in (old, new))
    for verb, sites in ("added", after - before), ("dropped", before - after):
        if sites:
            yield f"{source}: {listing(sorted(sites))} {verb}."


def recent_ratings(
    stored: Observations, calibration: Calibration, source: str, months: int = _MONTHS_COMPARED
) -> pd.DataFrame:
    """JDI and category by month and site, over the newest months. NaN where there is none."""
    entry, stream = calibration.manifest.sources[source], Stream(source, "monthly")
    drought = products_of(stored, calibration, source)[0]
    _, last = stored.record(source, "drought") or (None, entry.first_month)
    first = add_months(last, 1 - months - drought.months_back)
    frames = []
    for block in (block for block in entry.blocks if "drought" in block.models):
        data, _ = stored.dataset(stream, block.sites, entry.variables, first, last)
        model = calibration.model("drought", block.models["drought"])
        results = drought.apply(model, Block(data), data.indexes["time"][-months:])
        results = results.reset_coords()[["jdi", "category"]]
        if ESTIMATED in data:
            results = limit_estimates(results, data, categories_from=model.categories_from)
        frames.append(results.to_dataframe(["time", "site"]).reset_index())
    # Joining the indexes themselves would take the square of their number.
    return pd.concat(frames).set_index(["time", "site"])


def _ratings(source: str, before: pd.DataFrame, after: pd.DataFrame) -> Iterator[str]:
    """A place counts in each month that one calibration rates and the other does not."""
    had, has = (one.notna() for one in before["category"].align(after["category"], join="outer"))
    for verb, changed in ("gain", has & ~had), ("lose", had & ~has):
        if sites := sorted(changed[changed].index.unique("site")):
            subject = count(len(sites), "place")
            yield (
                f"{source}: {subject} will {verb} a rating in some of the last "
                f"{_MONTHS_COMPARED} months: {listing(sites)}."
            )
    if had.equals(has):
        yield f"{source}: no place gains or loses a rating."


def _drought(source: str, before: pd.DataFrame, after: pd.DataFrame, rated_by: str) -> str:
    before, after = before.dropna().align(after.dropna(), join="inner")
    if before.empty:
        return f"{source}: no site has a recent JDI under both calibrations."
    shift, step = after["jdi"] - before["jdi"], after["category"] - before["category"]
    moves = (
        f"{source}, last {_MONTHS_COMPARED} months: the JDI moves by {shift.mean():+.2f} "
        f"on average and {np.abs(shift).max():.2f} at most"
    )
    if rated_by != "jdi":
        return f"{moves}. The {_index(rated_by)}, and its categories, are not compared."
    return (
        f"{moves}; {(step > 0).mean():.0%} of the categories become more severe and "
        f"{(step < 0).mean():.0%} less."
    )
