"""Whether a reply holds all that was asked for, of what the store itself has."""

from collections.abc import Mapping
from datetime import date

from dryline.core.periods import last_day
from dryline.sources.cds.client import Store
from dryline.sources.cds.datasets import Dataset
from dryline.sources.cds.planning import Batch
from dryline.sources.cds.replies import Contents, ShortReplyError

LEAST_SHARE_OF_CELLS = 0.99


def check_reply(
    store: Store,
    dataset: Dataset,
    batch: Batch,
    contents: Contents,
    *,
    cells: Mapping[str, int],
    first: date,
) -> None:
    """`cells` has each variable asked for, with its count in earlier replies.

    The record begins on `first`, so that month may be a part of one.
    """
    for name in sorted(cells):
        came = contents.get(name)
        if not came:
            raise ShortReplyError(f"lacks {name}")
        most = max(cells[name], *(delivery.cells for delivery in came.values()))
        if not most:
            raise ShortReplyError(f"has no value of {name} at this place (is it all sea?)")
        for month in batch.months:
            days = set(range(1, min(batch.last, last_day(month)).day + 1))
            if dataset.time_key == "date" and month >= max(came):
                break  # the end of a time series is not announced reliably
            if month not in came and not _is_offered(store, dataset, batch, month, days):
                continue
            if month not in came or not came[month].cells:
                raise ShortReplyError(f"lacks {name} for {month:%Y-%m}")
            missing = days - came[month].days
            is_due = "daily" in dataset.steps and month > first
            if is_due and missing and _is_offered(store, dataset, batch, month, missing):
                raise ShortReplyError(f"lacks {name} for {month.replace(day=min(missing))}")
            if came[month].cells < most * LEAST_SHARE_OF_CELLS:
                raise ShortReplyError(
                    f"lacks cells: {came[month].cells} of {most} have {name} in {month:%Y-%m}"
                )


def _is_offered(store: Store, dataset: Dataset, batch: Batch, month: date, days: set[int]) -> bool:
    """Whether the store has any of these days. Its own record may have a hole."""
    if dataset.time_key != "day":
        return True
    inputs = {k: v for k, v in batch.requests[0].inputs.items() if k not in ("area", "day")}
    valid = store.valid_values(inputs | {"month": [f"{month.month:02d}"]}).get("day")
    return valid is None or not days.isdisjoint(map(int, valid))
