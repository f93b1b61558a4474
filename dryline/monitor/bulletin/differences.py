"""How a revision differs from the one before it, in its readers' terms."""

from collections.abc import Callable, Iterator
from typing import Any

from dryline.core.categories import LABELS
from dryline.core.hazards import HAZARDS
from dryline.core.records import Alert, Record, StationMonth, Worded
from dryline.core.sentences import same_facts, stated, texts
from dryline.core.wording import percent
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Difference, RegionMonth
from dryline.monitor.products.catalogue import declared_entries

# A rank alone makes a revision only among so many worst months. The first screen quotes no other.
NOTABLE_RANK = 10
_SPANS = (1, 3, 12)


def differences(before: Bulletin, after: Bulletin) -> list[Difference]:
    """The whole area's share in drought, the alerts, then the regions, gauges and daily sites."""
    regions = [
        Difference(place_kind="region", place_id=now.id, **told)
        for was, now in _region_pairs(before, after)
        for told in _of_region(was, now)
    ]
    whole = [found for found in regions if found.place_id == WHOLE_AREA]
    others = [found for found in regions if found.place_id != WHOLE_AREA]
    return [*whole, *_of_alerts(before, after), *others, *_of_sites(before, after)]


def carried_figures_differ(before: Bulletin, after: Bulletin) -> bool:
    """Whether any figure or monthly alert that looks back on earlier months has changed."""
    if any(any(_carried(was, now)) for was, now in _region_pairs(before, after)):
        return True
    # The first release did not say since when a level had held.
    dated = all(alert.level_since for alert in before.alerts if alert.hazard == "drought")
    if _monthly_alerts(before, dated) != _monthly_alerts(after, dated):
        return True
    return any(
        _entries_differ(before.entries(name), after.entries(name))
        for name in declared_entries()
        if name in after.model_fields_set
    )


def _monthly_alerts(bulletin: Bulletin, dated: bool) -> set[tuple[Any, ...]]:
    return {
        (a.hazard, a.place_id, a.level, a.start, a.level_since if dated else None, a.action)
        for a in bulletin.alerts
        if HAZARDS[a.hazard].monthly and a.reason not in ("corrected", "reassessed")
    }


def _entries_differ(before: list[Record], after: list[Record]) -> bool:
    return len(before) != len(after) or any(
        not same_facts(was, now, type(now))
        if isinstance(was, Worded) and isinstance(now, Worded)
        else was != now
        for was, now in zip(before, after, strict=True)
    )


def _region_pairs(before: Bulletin, after: Bulletin) -> Iterator[tuple[RegionMonth, RegionMonth]]:
    earlier = {region.id: region for region in filter(None, [before.area, *before.regions])}
    for region in {r.id: r for r in filter(None, [after.area, *after.regions])}.values():
        if region.id in earlier:
            yield earlier[region.id], region


def _carried(was: RegionMonth, now: RegionMonth) -> Iterator[tuple[str, Any, Any]]:
    """The figures that rest on earlier months and differ: name, before and after."""
    for months in _SPANS:
        name = f"dsci_change_{months}"
        old, new = getattr(was, name), getattr(now, name)
        # The first release kept one decimal.
        if old != new and (new is None or old != round(new, 1)):
            yield name, old, new
    if was.months_in_drought != now.months_in_drought:
        yield "months_in_drought", was.months_in_drought, now.months_in_drought
    runs = [run and (run.start, run.severity) for run in (was.drought, now.drought)]
    if runs[0] != runs[1]:
        yield "drought", was.drought and was.drought.start, now.drought and now.drought.start
    if was.rank != now.rank and now.dsci and min(was.rank or 1, now.rank or 1) <= NOTABLE_RANK:
        yield "rank", was.rank, now.rank


def moved_share(
    was: RegionMonth, now: RegionMonth
) -> tuple[int, float | None, float | None] | None:
    """A category whose share reads otherwise, with both shares.

    It is drought as a whole or, failing that, the category that moved most.
    """
    moved = []
    for code, label in enumerate(LABELS):
        old, new = getattr(was.cumulative, label, None), getattr(now.cumulative, label, None)
        if _as_read(old, percent) != _as_read(new, percent):
            moved.append((code, old, new))
    return max(moved, key=lambda s: (s[0] == 1, abs((s[1] or 0) - (s[2] or 0))), default=None)


def _of_region(was: RegionMonth, now: RegionMonth) -> Iterator[dict[str, Any]]:
    place = None if now.id == WHOLE_AREA else now.name
    if moved := moved_share(was, now):
        code, old, new = moved
        yield stated("change.share", place=place, category=code, before=old, after=new)
        return
    for name, old, new in _carried(was, now):
        if name == "drought":
            if old != new:
                start = [month and f"{month}-01" for month in (old, new)]
                yield stated("change.drought_start", place=place, before=start[0], after=start[1])
        elif _as_read(old, round) != _as_read(new, round):
            yield stated("change.figure", place=place, name=name, before=old, after=new)


def _as_read(value: float | None, shown: Callable[[float], object]) -> object:
    """A change that does not show in the printed figure is none to a reader."""
    return None if value is None else shown(value)


def _of_alerts(before: Bulletin, after: Bulletin) -> Iterator[Difference]:
    def standing(bulletin: Bulletin) -> dict[tuple[str, ...], Alert]:
        return {
            (a.hazard, a.place_kind, a.place_id, "" if HAZARDS[a.hazard].monthly else a.id): a
            for a in bulletin.alerts
            if a.basis == "observed"
            if a.active or (not HAZARDS[a.hazard].monthly and (a.action != "cancelled" or a.lapsed))
        }

    old, new = standing(before), standing(after)
    ended = {alert.id for alert in after.alerts if alert.action == "ended"}
    places = {region.id for region in filter(None, [after.area, *after.regions])}
    for key, alert in (old | new).items():
        levels = [found[key].level_name if key in found else None for found in (old, new)]
        if levels[0] != levels[1] and (alert.place_kind != "region" or alert.place_id in places):
            told = stated(
                "change.alert",
                place=alert.place_name,
                hazard=alert.hazard,
                before=levels[0],
                after=levels[1],
                ended=levels[1] is None and alert.id in ended,
            )
            yield Difference(place_kind=alert.place_kind, place_id=alert.place_id, **told)


def _of_sites(before: Bulletin, after: Bulletin) -> Iterator[Difference]:
    categories = {gauge.id: gauge.category for gauge in before.gauges}
    for gauge in after.gauges:
        if (old := categories.get(gauge.id, gauge.category)) != gauge.category:
            told = stated("change.gauge", place=gauge.name, before=old, after=gauge.category)
            yield Difference(place_kind="site", place_id=gauge.id, **told)
    for name, declared in declared_entries().items():
        for told in declared.model.differences(before.entries(name), after.entries(name)):
            yield Difference(**told)
    entries = {(entry.product, entry.id): entry for entry in before.stations}
    for entry in after.stations:
        was = entries.get((entry.product, entry.id), entry)
        if not same_facts(was, entry, StationMonth):
            is_news = not was.facts or texts(was.facts)["headline"] != entry.headline
            told = stated("change.site", place=entry.name, now=entry.facts if is_news else None)
            yield Difference(place_kind="station", place_id=entry.id, **told)
