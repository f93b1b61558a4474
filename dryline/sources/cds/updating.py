"""Bringing the archive of a CDS source up to date."""

import logging
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from dryline.core.periods import last_day
from dryline.core.progress import with_progress
from dryline.errors import SourceError
from dryline.sources.archive import Archive, fingerprint
from dryline.sources.cds.checking import check_reply
from dryline.sources.cds.client import Store, past_the_cache
from dryline.sources.cds.datasets import DATASETS, CdsVariable
from dryline.sources.cds.holdings import Holdings
from dryline.sources.cds.order import Order, make_order
from dryline.sources.cds.planning import BY_HOUR, Batch, plan
from dryline.sources.cds.refusals import NoDataError, NotAvailableError
from dryline.sources.cds.replies import (
    Contents,
    Delivery,
    ShortReplyError,
    check_station_table,
    cut_to_area,
    inspect,
    merge,
)
from dryline.sources.cds.request import Request
from dryline.sources.notes import keep_notices
from dryline.sources.options import Area, CdsSource
from dryline.sources.transfer import Deadline

# Preliminary months are asked for again when the catalogue shows a change, or after this long.
RECHECK_SECONDS = 7 * 86400
# A year's job can wait for hours, so several wait side by side. Accounts may queue few.
JOBS_QUEUED = 6
# After so many years in a row fail, the rest would most likely fail too.
MOST_FAILURES = 3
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
    states = archive.state.setdefault("cds", {})
    store = Store(
        DATASETS[source.dataset].id, url=source.url, deadline=Deadline(source.deadline_minutes)
    )
    order = make_order(
        source,
        store,
        states,
        area=area,
        variables=variables,
        step=step,
        first=first,
        through=through,
    )
    keep_notices(archive.folder, f"advice.{step}", order.advice)
    update = _Update(
        source,
        archive,
        store,
        order,
        states[order.scope],
        archive.incoming / f"{order.scope}-{step}",
    )
    try:
        update.run(order.months)
    finally:
        if store.notices is not None:
            keep_notices(archive.folder, "store", store.notices)
    withdrawn = {field.key for field in order.fields - order.offer.fields} & update.held.variables()
    if withdrawn:
        names = ", ".join(sorted(withdrawn))
        raise SourceError(f"{store.dataset} no longer offers {names}. Upgrade Dryline.")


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
    order: Order
    state: dict[str, Any]
    drafts: Path  # jobs and downloads that are under way
    # The batches whose jobs may wait side by side.
    ahead: Sequence[Batch] = ()

    @cached_property
    def held(self) -> Holdings:
        return Holdings(self.state)

    def run(self, months: list[date]) -> None:
        look: dict[str, Any] = {
            "stamp": self.store.last_change(),
            "time": time.time(),
            "last": str(self.order.last),
        }
        # An interrupted run may have left jobs that are older than the latest change.
        interrupted = self.state.get("looking")
        looks = [interrupted, look] if interrupted else [look]
        order = self.order
        for this in looks:
            # Asking for a further day would leave those jobs, and a slow queue would never deliver.
            self.order = replace(order, last=min(order.last, date.fromisoformat(this["last"])))
            due = [month for month in months if month <= self.order.last]
            batches = self._plan(self._wanted(due, this))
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
            due = changed if self.order.offer.final is None else month <= self.order.offer.final
            fields = frozenset(
                field
                for field in self.order.offer.fields
                if self.held.lacks(field.key, month, self.order.last)
                or (due and self.held.is_open(field.key, month))
            )
            if fields:
                wanted[month] = fields
        return wanted

    def _plan(self, wanted: dict[date, frozenset[CdsVariable]]) -> list[Batch]:
        return plan(
            self.source.dataset,
            wanted,
            offer=self.order.offer,
            last=self.order.last,
            place=self.order.place,
        )

    def _take_all(self, batches: list[Batch]) -> None:
        """Each batch is kept as it comes. Of those that come by the year, none blocks another."""
        by_year = DATASETS[self.source.dataset].one_year_per_request
        first_error, failures = None, 0
        for index in with_progress(range(len(batches)), f"Fetching {self.source.dataset}"):
            batch = batches[index]
            self.ahead = batches[index:] if by_year and not failures else []
            self._fill_queue()
            try:
                self._take_twice(batch)
                failures = 0
            except (ShortReplyError, NotAvailableError) as error:
                # The newest month may be announced before it is there. It must not block the rest.
                if batch.last == self.order.offer.last:
                    fields = self._fields(*batch.requests)
                    with suppress(ShortReplyError, NotAvailableError):
                        for rest in self._plan(dict.fromkeys(batch.months[:-1], fields)):
                            self._take(rest)
                first_error, failures = first_error or error, failures + 1
                if not by_year or failures == MOST_FAILURES:
                    break
        if first_error:
            raise first_error

    def _fill_queue(self) -> None:
        for is_waiting in islice(self._jobs(), JOBS_QUEUED):
            if not is_waiting:
                return

    def _jobs(self) -> Iterator[bool]:
        for batch in self.ahead:
            for request in self._requests(batch):
                yield from self.store.queue(request, self._folder(batch))

    def _folder(self, batch: Batch) -> Path:
        folder = self.drafts / fingerprint([request.id for request in batch.requests])
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _requests(self, batch: Batch) -> list[Request]:
        repeated = self.state.get("distrust_cache") or any(
            self.held.has(field.key, month)
            for field in self.order.offer.fields
            for month in batch.months
        )
        return [past_the_cache(request) if repeated else request for request in batch.requests]

    def _take_twice(self, batch: Batch) -> None:
        try:
            self._take(batch)
        except ShortReplyError:
            self._take(batch)

    def _take(self, batch: Batch) -> None:
        folder = self._folder(batch)
        try:
            files, contents = self._download(batch, folder)
            if self.source.dataset != "stations":  # gaps are the nature of station records
                cells = {f.key: self.held.cells(f.key) for f in self._fields(*batch.requests)}
                dataset, first = DATASETS[self.source.dataset], self.order.offer.first
                check_reply(self.store, dataset, batch, contents, cells=cells, first=first)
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
                self.archive.add(path, name=name, origin=origin, step=self.order.only_step)
        self.archive.save()
        shutil.rmtree(folder)

    def _download(self, batch: Batch, folder: Path) -> tuple[dict[Path, Request], Contents]:
        files: dict[Path, Request] = {}
        contents: Contents = {}
        for request in self._requests(batch):
            try:
                parts = list(self._parts(request, folder))
            except NoDataError:
                if self.source.dataset != "stations":
                    raise
                log.info("No station reported in %s", request.inputs["year"])
                continue
            for part, path in parts:
                if self.source.dataset == "gtsm" and self.order.area:
                    path = cut_to_area(path, self.order.area)
                files[path] = part
                if self.source.dataset == "stations":
                    check_station_table(path)
                    continue
                dataset = DATASETS[self.source.dataset]
                merge(contents, inspect(path, dataset, self._fields(part), part.inputs.get("area")))
        return files, contents

    def _parts(self, request: Request, folder: Path) -> Iterator[tuple[Request, Path]]:
        """Each part that comes makes room for another job."""
        for part in self.store.fetch(request, folder):
            yield part
            if part[0] != request:
                self._fill_queue()

    def _fields(self, *requests: Request) -> frozenset[CdsVariable]:
        return frozenset(
            field
            for request in requests
            for field in self.order.offer.fields
            if field.name in request.inputs["variable"]
            and request.inputs.get("daily_statistic") in (None, field.daily_statistic)
        )

    def _days(self, month: date) -> int:
        return min(self.order.last, last_day(month)).day

    def _record(self, batch: Batch, contents: Contents) -> bool:
        """Note what came, and say whether any of it is news."""
        news = False
        for field in self._fields(*batch.requests):
            for month in batch.months:
                came, days = contents.get(field.key, {}).get(month), self._days(month)
                if self.source.location:
                    if came is None:
                        continue
                    days = min(days, max(came.days))
                came = came or Delivery()
                final = not came.preliminary and month <= (self.order.offer.final or month)
                news |= self.held.record(field.key, month, came, days=days, final=final)
        return news
