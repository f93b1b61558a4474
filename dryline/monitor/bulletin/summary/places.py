"""Where the drought is: by region, by layer and at the gauges."""

from collections.abc import Sequence

from dryline.core.categories import LABELS
from dryline.core.language import tr, trn
from dryline.core.wording import listing, number, percent
from dryline.monitor.bulletin.layers import Layer, layer_title, layers_of
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.bulletin.summary.severity import (
    NOTABLE_SHARE,
    SLIVER,
    SMALL_GAP,
    place_phrases,
    rated_part,
    share_in,
    share_in_words,
)


def standing_of(whole: Bulletin, chosen: Sequence[RegionMonth]) -> str | None:
    """How a region in drought compares with the others of its layer."""
    alike = [r for r in whole.regions for own in chosen if r.layer == own.layer and r.id != own.id]
    others = [region.dsci for region in alike if region.dsci is not None]
    if not (chosen and others and chosen[0].dsci and share_in(chosen[0], 1)):
        return None
    worse = sum(dsci > chosen[0].dsci for dsci in others)
    values = {"regions": number(len(others) + 1, 0), "name": chosen[0].name}
    if chosen[0].layer:
        values["layer"] = layer_title(whole, chosen[0].layer)
        if not worse:
            return tr("{layer}: of {regions} with data, none is worse off than {name}.", **values)
        return trn(
            "{layer}: of {regions} with data, {count} is worse off than {name}.",
            "{layer}: of {regions} with data, {count} are worse off than {name}.",
            worse,
            **values,
        )
    if not worse:
        return tr("Of the {regions} regions with data, none is worse off than {name}.", **values)
    return trn(
        "Of the {regions} regions with data, {count} is worse off than {name}.",
        "Of the {regions} regions with data, {count} are worse off than {name}.",
        worse,
        **values,
    )


def where_it_is(bulletin: Bulletin, area: RegionMonth) -> str:
    layers = layers_of(bulletin)
    if several := [layer for layer in layers if len(layer.regions) > 1]:
        return " ".join(dict.fromkeys(map(_in_layer, several)))
    return _where_without_regions(bulletin, area, [layer.regions[0] for layer in layers])


def _in_layer(layer: Layer) -> str:
    regions = layer.regions
    known = [region for region in regions if region.cumulative]
    if not known:
        return tr("No region has data.")
    if dry := [region for region in known if share_in(region, 1)]:
        sentences = [_reach(dry, layer)]
    else:
        gaps = any(region.not_covered >= SMALL_GAP for region in regions)
        sentences = [
            tr("No region shows drought where it has data.")
            if gaps
            else tr("No region is in drought.")
        ]
        if driest := share_in(known[0], 0):
            values = {"name": known[0].name, "share": percent(driest)}
            sentences.append(tr("The driest is {name} ({share} abnormally dry).", **values))
    if unranked := [region for region in known if region.is_mostly_unrated]:
        sentences.append(_of_mostly_unrated(unranked))
    if unknown := [region.name for region in regions if region.cumulative is None]:
        sentences.append(tr("There is no data for {places}.", places=listing(unknown)))
    return " ".join(sentences)


def _of_mostly_unrated(regions: Sequence[RegionMonth]) -> str:
    parts = sorted(map(rated_part, regions), key=lambda part: -share_in(part, 1))
    named = [
        tr(
            "{name} ({share} of the rated part in drought)",
            name=part.name,
            share=percent(share_in(part, 1)),
        )
        for part in parts
    ]
    return tr("Under half is rated in {places}.", places=listing(named))


def _with_figures(worst: Sequence[RegionMonth]) -> list[str]:
    """Each with one same figure, which falls in their order: a category's share, or the DSCI."""
    for code in (4, 3, 2, 1):
        shares = [share_in(region, code) for region in worst]
        is_notable = code == 1 or (shares[0] > NOTABLE_SHARE and shares[-1] > 0)
        if is_notable and shares == sorted(shares, reverse=True):
            return [f"{r.name} ({share_in_words(r, code if code > 1 else None)})" for r in worst]
    return [
        tr("{name} (severity {dsci} of 500)", name=region.name, dsci=number(region.dsci or 0, 0))
        for region in worst
    ]


def _reach(dry: Sequence[RegionMonth], layer: Layer) -> str:
    regions = len(layer.regions)
    values = {"dry": number(len(dry), 0), "regions": number(regions, 0)}
    ranked = [region for region in dry if not region.is_mostly_unrated]
    if not ranked or len(ranked) == 1 < len(dry):
        count = tr("Drought reaches {dry} of {regions} regions.", **values)
        if layer.id:
            count = tr("{layer}: drought reaches {dry} of {regions}.", layer=layer.title, **values)
        if not ranked:
            return count
        return f"{count} {_in_region(ranked[0])}"
    values["places"] = listing(_with_figures(ranked[:3]))
    if layer.id:
        values["layer"] = layer.title
        if len(dry) == 1:
            return tr("{layer}: drought reaches 1 of {regions}, {places}.", **values)
        return tr("{layer}: drought reaches {dry} of {regions}. Worst hit are {places}.", **values)
    if len(dry) == 1:
        return tr("Drought reaches 1 of {regions} regions: {places}.", **values)
    if len(dry) < regions:
        return tr("Drought reaches {dry} of {regions} regions. Worst hit are {places}.", **values)
    if regions == 2:
        return tr("Drought reaches both regions. Worst hit are {places}.", **values)
    return tr("Drought reaches all {regions} regions. Worst hit are {places}.", **values)


def _in_region(region: RegionMonth) -> str:
    if region.cumulative is None:
        return tr("There is no data for {places}.", places=region.name)
    values = {
        "name": region.name,
        "share": percent(share_in(region, 1)),
        "gap": percent(region.not_covered),
    }
    if region.not_covered >= SLIVER:
        return tr("In {name}, {share} is in drought and {gap} has no data.", **values)
    return tr("In {name}, {share} is in drought.", **values)


def _where_without_regions(
    bulletin: Bulletin, area: RegionMonth, regions: Sequence[RegionMonth]
) -> str:
    if sentences := [*map(_in_region, regions), *at_gauges(bulletin)]:
        return " ".join(sentences)
    if area.cumulative is None:
        return tr("No place has data.")
    if share_in(area, 1) == 100:
        return tr("Drought reaches all parts {of_place}.", **place_phrases(area))
    if share_in(area, 0):
        return tr("The map shows which parts {of_place} are dry.", **place_phrases(area))
    return tr("No place with data is dry.")


def at_gauges(bulletin: Bulletin) -> list[str]:
    rated = [gauge for gauge in bulletin.gauges if gauge.category]
    dry = [gauge for gauge in rated if gauge.category in LABELS[1:]]
    if not dry:
        return [tr("No gauge with data shows drought.")] if rated else []
    dry.sort(key=lambda gauge: str(gauge.category), reverse=True)
    return [
        trn(
            "Drought shows at {dry} of {count} gauge with data: {places}.",
            "Drought shows at {dry} of {count} gauges with data: {places}.",
            len(rated),
            dry=number(len(dry), 0),
            places=listing([f"{gauge.name} ({gauge.category})" for gauge in dry]),
        )
    ]
