"""Bringing the archive of a CDS source up to date."""

import logging
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from dryline.core.periods import last_day, month_range
from dryline.core.progress import with_progress
from dryline.errors import SourceError
from dryline.sources.archive import Archive, fingerprint
from dryline.sources.cds.client import Store, past_the_cache
from dryline.sources.cds.coast import cut_to_area
from dryline.sources.cds.datasets import DATASETS, CdsVariable
from dryline.sources.cds.holdings import Holdings
from dryline.sources.cds.offer import Offer, ask_offer
from dryline.sources.cds.planning import BY_HOUR, Batch, plan
from dryline.sources.cds.refusals import NoDataError, NotAvailableError
from dryline.sources.cds.replies import (
    Contents,
    Delivery,
    ShortReplyError,
    check_station_table,
    inspect,
    merge,
)
from dryline.sources.cds.request import Request, snapped
from dryline.sources.options import Area, CdsSource
from dryline.sources.transfer import Deadline

# Preliminary months are asked for again when the catalogue shows a change, or after this long.
RECHECK_SECONDS = 7 * 86400
LEAST_SHARE_OF_CELLS = 0.99
log = logging.getLogger(__name__)


def collect_cds(
    source: CdsSource,
    archive: Archive,
    *,
    area: Area | None,
    variables: set[str],
    step: str,
    first: date,
    through: date,
) -> None:
    dataset = DATASETS[source.dataset]
    if step not in dataset.steps:
        raise SourceError(f'{source.dataset} is monthly. For days use dataset = "era5-timeseries".')
    fields = {field for name in variables for field in dataset.fields.get(name, ())}
    if not fields:
        raise SourceError(
            f"{source.dataset} has no {' or '.join(sorted(variables))}. "
            f"It has {', '.join(dataset.fields)}."
        )
    area = source.area or area
    place = _place(source, area)
    only_step = step if source.dataset == "stations" else None  # it has a product for each
    scope = fingerprint([dataset.id, place or area, only_step])
    state = archive.state.setdefault("cds", {}).setdefault(scope, {})
    store = Store(dataset.id, url=source.url, deadline=Deadline(source.deadline_minutes))
    offer = ask_offer(store, source.dataset, fields, step=step, remembered=state)
    if step == "monthly" or dataset.time_key == "month":
        through = last_day(through)
    last = min(through, offer.last)
    drafts = archive.incoming / f"{scope}-{step}"
    update = _Update(source, archive, store, offer, area, place, last, state, drafts, only_step)
    update.run(month_range(max(source.start or first, offer.first), last))
    withdrawn = {field.name for field in fields - offer.fields} & update.held.variables()
    if withdrawn:
        names = ", ".join(sorted(withdrawn))
        raise SourceError(f"{dataset.id} no longer offers {names}. Upgrade Dryline.")


def _place(source: CdsSource, area: Area | None) -> dict[str, Any]:
    if source.location:
        return {"location": dict(zip(("latitude", "longitude"), source.location, strict=True))}
    if area is None:
        raise SourceError(f"{source.dataset} needs an area. Add area = [north, west, south, east].")
    if source.dataset == "gtsm":
        return {}
    grid = DATASETS[source.dataset].grid
    return {"area": snapped(area, grid) if grid else list(area)}


def _product(request: Request) -> str:
    """The CDS's own mark for a file's name, by which readers know what its values are."""
    if statistic := request.inputs.get("daily_statistic"):
        return "_" + statistic.replace("_", "-")
    return "-mnth" if request.inputs.get("product_type") == BY_HOUR["product_type"] else ""


@dataclass
class _Update:
    source: CdsSource
    archive: Archive
    store: Store
    offer: Offer
    area: Area | None
    place: dict[str, Any]
    last: date
    state: dict[str, Any]
    drafts: Path  # jobs and downloads that are under way
    only_step: str | None

    @cached_property
    def held(self) -> Holdings:
        return Holdings(self.state)

    def run(self, months: list[date]) -> None:
        look = {"stamp": self.store.last_change(), "time": time.time(), "last": str(self.last)}
        # An interrupted run may have left jobs that are older than the latest change.
        interrupted = self.state.get("looking")
        for this in [interrupted, look] if interrupted else [look]:
            batches = self._plan(self._wanted(months, this))
            if batches:
                self.state["looking"] = this
                self.archive.save()
                self._take_all(batches)
                self.state["looked"] = self.state.pop("looking")
                self.state.pop("distrust_cache", None)
                self.archive.save()
        shutil.rmtree(self.drafts, ignore_errors=True)

    def _wanted(
        self, months: list[date], look: dict[str, Any]
    ) -> dict[date, frozenset[CdsVariable]]:
        before = self.state.get("looked") or self.state.get("looking", look)
        changed = (
            look["stamp"] is None
            or (look["stamp"], look["last"]) != (before["stamp"], before["last"])
            or look["time"] - before["time"] > RECHECK_SECONDS
        )
        wanted = {}
        for month in months:
            due = changed if self.offer.final is None else month <= self.offer.final
            fields = frozenset(
                field
                for field in self.offer.fields
                if self.held.lacks(field.name, month, self.last)
                or (due and self.held.is_open(field.name, month))
            )
            if fields:
                wanted[month] = fields
        return wanted

    def _plan(self, wanted: dict[date, frozenset[CdsVariable]]) -> list[Batch]:
        return plan(self.source.dataset, wanted, offer=self.offer, last=self.last, place=self.place)

    def _take_all(self, batches: list[Batch]) -> None:
        for batch in with_progress(batches, f"Fetching {self.source.dataset}"):
            try:
                self._take_twice(batch)
            except (ShortReplyError, NotAvailableError):
                # The newest month may be announced before it is there. It must not block the rest.
                if batch.last == self.offer.last:
                    fields = self._fields(*batch.requests)
                    with suppress(ShortReplyError, NotAvailableError):
                        for rest in self._plan(dict.fromkeys(batch.months[:-1], fields)):
                            self._take(rest)
                raise

    def _take_twice(self, batch: Batch) -> None:
        try:
            self._take(batch)
        except ShortReplyError:
            self._take(batch)

    def _take(self, batch: Batch) -> None:
        folder = self.drafts / fingerprint([request.id for request in batch.requests])
        folder.mkdir(parents=True, exist_ok=True)
        try:
            files, contents = self._download(batch, folder)
            self._check(batch, contents)
        except ShortReplyError as error:
            shutil.rmtree(folder)
            self.state["distrust_cache"] = True
            self.archive.save()
            raise ShortReplyError(
                f"The CDS's reply for {self.store.dataset} {error}. "
                "It was not used; the next update asks again."
            ) from None
        if self._record(batch, contents):
            span = f"{batch.months[0]:%Y-%m}_{batch.months[-1]:%Y-%m}"
            for number, (path, request) in enumerate(files.items(), 1):
                origin = f"{self.store.dataset} {span.replace('_', ' to ')}, part {number}"
                name = f"{self.source.dataset}_{span}{_product(request)}{path.suffix}"
                self.archive.add(path, name=name, origin=origin, step=self.only_step)
        self.archive.save()
        shutil.rmtree(folder)

    def _download(self, batch: Batch, folder: Path) -> tuple[dict[Path, Request], Contents]:
        repeated = self.state.get("distrust_cache") or any(
            self.held.has(field.name, month)
            for field in self.offer.fields
            for month in batch.months
        )
        files: dict[Path, Request] = {}
        contents: Contents = {}
        for request in batch.requests:
            try:
                parts = self.store.fetch(past_the_cache(request) if repeated else request, folder)
            except NoDataError:
                if self.source.dataset != "stations":
                    raise
                log.info("No station reported in %s", request.inputs["year"])
                continue
            for part, path in parts:
                if self.source.dataset == "gtsm" and self.area:
                    path = cut_to_area(path, self.area)
                files[path] = part
                if self.source.dataset == "stations":
                    check_station_table(path)
                    continue
                dataset = DATASETS[self.source.dataset]
                merge(contents, inspect(path, dataset, self._fields(part), part.inputs.get("area")))
        return files, contents

    def _fields(self, *requests: Request) -> frozenset[CdsVariable]:
        names = {name for request in requests for name in request.inputs["variable"]}
        return frozenset(field for field in self.offer.fields if field.name in names)

    def _days(self, month: date) -> int:
        return min(self.last, last_day(month)).day

    def _check(self, batch: Batch, contents: Contents) -> None:
        if self.source.dataset == "stations":
            return  # gaps are the nature of station records
        dataset = DATASETS[self.source.dataset]
        for name in sorted(field.name for field in self._fields(*batch.requests)):
            came = contents.get(name)
            if not came:
                raise ShortReplyError(f"lacks {name}")
            most = max(self.held.cells(name), *(delivery.cells for delivery in came.values()))
            if not most:
                raise ShortReplyError(f"has no value of {name} at this place (is it all sea?)")
            for month in batch.months:
                days = set(range(1, self._days(month) + 1))
                if dataset.time_key == "date" and month >= max(came):
                    break  # the end of a time series is not announced reliably
                if month not in came or not came[month].cells:
                    raise ShortReplyError(f"lacks {name} for {month:%Y-%m}")
                missing = days - came[month].days
                if "daily" in dataset.steps and missing and month > self.offer.first:
                    raise ShortReplyError(f"lacks {name} for {month.replace(day=min(missing))}")
                if came[month].cells < most * LEAST_SHARE_OF_CELLS:
                    raise ShortReplyError(
                        f"lacks cells: {came[month].cells} of {most} have {name} in {month:%Y-%m}"
                    )

    def _record(self, batch: Batch, contents: Contents) -> bool:
        """Note what came, and say whether any of it is news."""
        news = False
        for field in self._fields(*batch.requests):
            for month in batch.months:
                came, days = contents.get(field.name, {}).get(month), self._days(month)
                if self.source.location:
                    if came is None:
                        continue
                    days = min(days, max(came.days))
                came = came or Delivery()
                final = not came.preliminary and month <= (self.offer.final or month)
                news |= self.held.record(field.name, month, came, days=days, final=final)
        return news
