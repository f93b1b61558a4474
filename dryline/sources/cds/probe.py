"""Trying a CDS source in seconds, with no job submitted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from dryline.errors import SourceError
from dryline.sources.archive import Archive
from dryline.sources.cds.client import Store
from dryline.sources.cds.datasets import DATASETS
from dryline.sources.cds.holdings import Holdings
from dryline.sources.cds.order import Order, make_order
from dryline.sources.cds.planning import plan
from dryline.sources.cds.refusals import unaccepted_licence, unaccepted_terms
from dryline.sources.cds.request import Request
from dryline.sources.options import Area, CdsSource
from dryline.sources.transfer import Deadline

_PATIENCE_MINUTES = 0.1
_BYTES_PER_VALUE = 4


@dataclass(frozen=True)
class Probe:
    # Each with its cause and cure.
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def probe_cds(
    source: CdsSource,
    *,
    area: Area | None,
    variables: set[str],
    step: str,
    first: date,
    through: date,
    archive: Path | None = None,
) -> Probe:
    """Try the key, the site's terms and the licence, and size up the next fetch.

    The arguments are those of `collect`, but `archive` is the source's own folder in the archive.
    Without it the fetch is taken to be the first. Nothing is written, and nothing is raised.
    """
    probe = Probe()
    store = Store(DATASETS[source.dataset].id, url=source.url, deadline=Deadline(_PATIENCE_MINUTES))

    def ask(question: Callable[[Any], Any]) -> Any:
        store.renew(Deadline(_PATIENCE_MINUTES))
        return store.ask(question)

    try:
        ask(lambda api: api.check_authentication())
    except SourceError as error:
        probe.faults.append(str(error).replace("The next update tries again.", "Try again later."))
        return probe
    for scope, what in ("portal", "site's terms"), ("dataset", "licence"):
        try:
            missing = ask(partial(_unaccepted, store.dataset, scope))
        except SourceError:
            probe.notes.append(f"The CDS did not say whether the {what} was accepted.")
            continue
        if missing and scope == "portal":
            links = [f"{store.site}/licences/{name}" for name in missing]
            probe.faults.append(unaccepted_terms(store.site, links))
        elif missing:
            probe.faults.append(unaccepted_licence(store.site, store.dataset))
    try:
        # Its several questions may each take a second.
        store.renew(Deadline(5 * _PATIENCE_MINUTES))
        states = Archive(archive).state.get("cds", {}) if archive else {}
        wanted = {"variables": variables, "step": step, "first": first, "through": through}
        order = make_order(source, store, states, area=area, **wanted)  # type: ignore[arg-type]
    except SourceError as error:
        probe.faults.append(str(error))
        return probe
    _size_up(source, order, Holdings(states[order.scope]), ask, probe)
    probe.notes.extend(order.advice)
    return probe


def _unaccepted(dataset: str, scope: str, api: Any) -> list[str]:
    if scope == "portal":
        required = api.get_licences(scope="portal")
    else:
        widgets = [w for w in api.get_collection(dataset).form if w.get("type") == "LicenceWidget"]
        required = [licence for widget in widgets for licence in widget["details"]["licences"]]
    accepted = {(own["id"], own["revision"]) for own in api.get_accepted_licences(scope=scope)}
    return [own["id"] for own in required if (own["id"], own["revision"]) not in accepted]


def _size_up(
    source: CdsSource, order: Order, held: Holdings, ask: Callable[..., Any], probe: Probe
) -> None:
    if not order.months:
        span = f"{order.offer.first} to {order.offer.last}"
        probe.faults.append(
            f"{source.dataset} runs from {span}, outside the years that are needed."
        )
        return
    lacking = {
        month: frozenset(f for f in order.offer.fields if held.lacks(f.key, month, order.last))
        for month in order.months
    }
    lacking = {month: fields for month, fields in lacking.items() if fields}
    batches = plan(source.dataset, lacking, offer=order.offer, last=order.last, place=order.place)
    if not (requests := [request for batch in batches for request in batch.requests]):
        probe.notes.append(f"The archive has all that the CDS offers, to {order.last}.")
        return
    jobs, largest = len(requests), max(requests, key=_breadth)
    try:
        cost = ask(lambda api: api.estimate_costs(largest.dataset, dict(largest.inputs)))
        excess = float(cost["cost"]) / float(cost["limit"])
    except (SourceError, KeyError, TypeError, ValueError, ZeroDivisionError):
        excess = 0  # not every data set states a limit
    if excess > _breadth(largest) and "date" not in largest.inputs:
        probe.faults.append("Even its smallest request is too large. Choose a smaller area.")
        return
    for request in requests:
        share = excess * _breadth(request) / _breadth(largest)
        if share > 1:  # it is halved until the parts fit
            jobs += 2 ** math.ceil(math.log2(share)) - 1
    which = "next" if held.variables() else "first"
    count = "1 request" if jobs == 1 else f"{jobs:,} requests"
    if excess > 1:
        count = f"about {count}"
    note = f"The {which} fetch is of {min(lacking):%Y-%m} to {max(lacking):%Y-%m}, in {count}"
    if size := _megabytes(source, order, sum(map(len, lacking.values()))):
        note += f", of up to {max(size, 1):,.0f} MB in all"
    probe.notes.append(f"{note}.")


def _breadth(request: Request) -> int:
    """Into how many parts it could be split."""
    keys = ("year", "month", "day", "variable")
    return math.prod(len(request.inputs.get(key, "1")) for key in keys)


def _megabytes(source: CdsSource, order: Order, field_months: int) -> float | None:
    """Unpacked. Stations and coasts come as they are, and nothing tells how many."""
    dataset = DATASETS[source.dataset]
    cells = 1.0
    if dataset.grid:
        north, west, south, east = order.place["area"]
        width = (east - west) % 360 or abs(east - west)
        cells = ((north - south) / dataset.grid + 1) * (width / dataset.grid + 1)
    elif not source.location:
        return None
    steps = {"month": 1, "day": 30.44, "date": 30.44 * 24}[dataset.time_key]
    return cells * steps * field_months * _BYTES_PER_VALUE / 1e6
