"""Read files as a monitor takes them: as additions to a record whose gauges it knows."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Literal

import numpy as np
import xarray as xr

from dryline.errors import InputError
from dryline.readers.assembly import Assembly
from dryline.readers.fields import UNNAMED, FoundVariable, Request, Sites
from dryline.readers.opening import Paths, open_fields
from dryline.readers.options import ReadOptions
from dryline.readers.repeats import Lineage, Version, without_repeats
from dryline.readers.series import parts
from dryline.sites import cell_id

# Two gauges of one name that stand further apart are two gauges.
_SAME_GAUGE_DEGREES = 0.1


def read_arrivals(
    paths: Paths,
    *,
    step: Literal["monthly", "daily"],
    options: ReadOptions,
    first: date,
    last: date,
    known: Sites,
    lineage: Lineage | None = None,
    lone_step: Literal["monthly", "daily"] | None = None,
    adapt: Callable[[list[FoundVariable]], list[FoundVariable]] = list,
) -> Iterator[xr.Dataset]:
    """As `read_in_parts`, with impossible values left for screening.

    A blank withdraws nothing, and a gauge whose id is merely spelled otherwise gets the id that
    it has among the `known` sites, or in an earlier file. With a `lineage`, a value that a
    file only repeats does not undo another file's correction. `adapt` may change the fields
    before they are put together.
    """
    request = Request(options, keep_impossible=True, lone_step=lone_step or step, part_months=True)
    with ExitStack() as stack:

        @cache
        def open_version(version: Version) -> list[FoundVariable]:
            try:
                found = open_fields(version.path(), replace(request, quiet=True), stack)
            except InputError:  # today's settings need not fit it, and it then repeats nothing
                return []
            return _under_known_ids(found, known)

        fields = _under_known_ids(open_fields(paths, request, stack), known)
        fields = [replace(field, withdraws=False) for field in fields]
        if lineage:
            fields = without_repeats(fields, lineage, open_version, request)
        if fields := adapt(fields):
            yield from parts(Assembly(fields, step, request), first, last)


def plain_spelling(name: str) -> str:
    """What the spellings of one name have in common.

    >>> plain_spelling("SÃO_JOÃO "), plain_spelling("St. Mary's")
    ('sao joao', 'st marys')
    """
    letters = unicodedata.normalize("NFKD", name.casefold())
    letters = re.sub(r"[\u0300-\u036f'’]|\.(?!\d)", "", letters)
    return re.sub(r"[\s_-]+", " ", letters).strip()


def _under_known_ids(fields: Sequence[FoundVariable], known: Sites) -> list[FoundVariable]:
    gauges = [field for field in fields if field.sites.names is not None]
    if not gauges:
        return list(fields)
    spots = _spots(known)
    arrived = {own: spot for field in gauges for own, spot in _spots(field.sites).items()}
    by_spelling: dict[str, list[str]] = {}
    for own in spots:
        by_spelling.setdefault(plain_spelling(own), []).append(own)
    renamed = {}
    for own, spot in arrived.items():
        alike = by_spelling.setdefault(plain_spelling(own), [])
        # An earlier Dryline may have called a gauge by its position, or by no name at all.
        former = [] if np.isnan(spot).any() else [cell_id(*spot)]
        former += [UNNAMED] if len(arrived) == len(spots) == 1 else []
        for other in [*alike, *(name for name in former if name in spots and own not in spots)]:
            if other == own:
                break
            apart = np.hypot(*(spot - spots[other])) > _SAME_GAUGE_DEGREES
            if not (apart or (other in arrived and _side_by_side(gauges, own, other))):
                renamed[own] = other
                break
        else:
            alike.append(own)
            spots[own] = spot
    return [_renamed(field, renamed) for field in fields]


def _spots(sites: Sites) -> dict[str, np.ndarray]:
    return dict(zip(sites.ids.tolist(), np.c_[sites.latitude, sites.longitude], strict=True))


def _side_by_side(fields: Sequence[FoundVariable], one: str, other: str) -> bool:
    """Whether one file has values of both for the same time."""
    ones, others = ([f for f in fields if name in f.sites.ids] for name in (one, other))
    for a in ones:
        for b in (b for b in others if (a.file, a.variable) == (b.file, b.variable)):
            _, at_a, at_b = np.intersect1d(a.ticks, b.ticks, return_indices=True)
            if a is b or (at_a.size and np.isfinite(a.load(at_a) + b.load(at_b)).any()):
                return True
    return False


def _renamed(field: FoundVariable, renamed: dict[str, str]) -> FoundVariable:
    sites = field.sites
    if sites.names is None or renamed.keys().isdisjoint(sites.ids):
        return field
    ids = np.array([renamed.get(own, own) for own in sites.ids], object)
    names = np.where(sites.names == sites.ids, ids, sites.names)
    return replace(field, sites=replace(sites, ids=ids, names=names))
