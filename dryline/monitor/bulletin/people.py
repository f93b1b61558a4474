"""People and crops in drought, in words and tables."""

from collections.abc import Iterator

from dryline.core.categories import COLOURS, LABELS
from dryline.core.language import tr, trc
from dryline.core.wording import figures, listing, measure, number, percent, unit_text
from dryline.documents.blocks import Block, Cell, TextTable, filled, no_data, table
from dryline.monitor.bulletin.layers import layers_of, own_title
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, Counted, Exposure, RegionMonth

_SEVERE = 2
# Percent of the people or the crop, with no category, that the first screen may pass over.
_SLIVER = 0.5
_MOST_ROWS = 10


def in_or_worse(exposure: Exposure, code: int = _SEVERE) -> int:
    return sum(getattr(exposure.categorical, label) for label in LABELS[code:])


def counted_title(about: Counted) -> str:
    return tr("People") if about.unit == "people" else own_title(about.title, about.id)


def _roughly(amount: int, about: Counted) -> str:
    """To three figures: the count is of whole regions or pixels, and the categories of cells."""
    rough = float(f"{amount:.3g}")
    return number(rough, 0) if about.unit == "people" else measure(rough, about.unit, 0)


def people_sentences(bulletin: Bulletin) -> str:
    found = [
        text
        for about in bulletin.counted
        if about.unit == "people"
        for text in _say(bulletin, about)
    ]
    return " ".join(found)


def crop_sentences(bulletin: Bulletin) -> str:
    found = [
        text
        for about in bulletin.counted
        if about.unit != "people"
        for text in _say(bulletin, about)
    ]
    return " ".join(found)


def _say(bulletin: Bulletin, about: Counted) -> Iterator[str]:
    exposure = bulletin.area.exposure.get(about.id) if bulletin.area else None
    if exposure is None or not exposure.total:
        return
    severe, unknown = in_or_worse(exposure), 100 * exposure.no_data / exposure.total
    values = {
        "crop": counted_title(about),
        "amount": _roughly(severe, about),
        "share": percent(100 * severe / exposure.total),
        "total": _roughly(exposure.total, about),
        "gap": percent(unknown),
    }
    if about.unit != "people":
        yield _of_a_crop(severe, unknown, values)
    elif exposure.no_data == exposure.total:
        yield tr("There is no drought data for where people live.")
    else:
        yield from _of_people(bulletin, about, exposure, values)
    if names := _left_out(bulletin, about):
        yield tr("This count leaves out {places}.", places=listing(names, most=5))


def _left_out(bulletin: Bulletin, about: Counted) -> list[str]:
    """The regions with no figure, by the largest that is wholly missing; then the stray rows."""
    lacking = {r.id: r for r in bulletin.regions if about.id not in r.exposure}
    largest = [r.name for r in lacking.values() if not lacking.keys() & set(r.parents)]
    strays = sorted(about.without_outline, key=lambda row: -row.amount)
    return list(dict.fromkeys([*largest, *(row.name for row in strays if row.amount)]))


def _of_a_crop(severe: int, unknown: float, values: dict[str, str]) -> str:
    if unknown == 100:
        return tr("{crop}: there is no drought data for where it grows.", **values)
    text = tr("{crop}: none of {total} is in severe drought or worse.", **values)
    if severe:
        text = tr("{crop}: about {amount} ({share}) is in severe drought or worse.", **values)
    return (
        f"{text} {tr('There is no data for {share}.', share=values['gap'])}"
        if unknown >= _SLIVER
        else text
    )


def _of_people(
    bulletin: Bulletin, about: Counted, exposure: Exposure, values: dict[str, str]
) -> Iterator[str]:
    has_gap = 100 * exposure.no_data >= _SLIVER * exposure.total
    is_partial = has_gap or bool(_left_out(bulletin, about))
    if in_or_worse(exposure):
        yield tr(
            "About {amount} people live in severe drought or worse (D2–D4): {share} of the "
            "{total} counted.",
            **values,
        )
        if len(most := _most_exposed(bulletin, about)) > 2:
            named = [
                f"{r.name} ({_roughly(in_or_worse(r.exposure[about.id]), about)})" for r in most[:3]
            ]
            yield tr("The largest numbers are in {places}.", places=listing(named))
    else:
        yield (
            tr("Where there is data, nobody lives in severe drought or worse (D2–D4).")
            if is_partial
            else tr("Nobody lives in severe drought or worse (D2–D4).")
        )
        if moderate := exposure.categorical.D1:
            yield tr(
                "About {amount} people live in moderate drought (D1).",
                amount=_roughly(moderate, about),
            )
    if has_gap:
        yield tr("There is no drought data for where {gap} of the people live.", **values)
    if unrated := _unrated(bulletin, about):
        yield tr(
            "No drought category is known for the people of {places}.",
            places=listing(unrated, most=5),
        )


def _unrated(bulletin: Bulletin, about: Counted) -> list[str]:
    """The largest regions whose people are counted, and all live where there is no category."""
    blank = {
        region.id: region
        for region in bulletin.regions
        if (own := region.exposure.get(about.id)) and 0 < own.total == own.no_data
    }
    return [region.name for region in blank.values() if not blank.keys() & set(region.parents)]


def _most_exposed(bulletin: Bulletin, about: Counted) -> list[RegionMonth]:
    """Of the layer with the most regions, those with any in severe drought, by how many."""
    finest = max((layer.regions for layer in layers_of(bulletin)), key=len, default=[])
    hit = [r for r in finest if about.id in r.exposure and in_or_worse(r.exposure[about.id])]
    return sorted(hit, key=lambda region: -in_or_worse(region.exposure[about.id]))


def exposure_tables(bulletin: Bulletin) -> Iterator[Block]:
    """Of the whole bulletin. A long layer shows the regions with the most in severe drought."""
    for about in bulletin.counted:
        if bulletin.area and about.id in bulletin.area.exposure:
            yield _table(bulletin, bulletin.area, about)


def _table(bulletin: Bulletin, area: RegionMonth, about: Counted) -> TextTable:
    def severity(region: RegionMonth) -> list[int]:
        exposure = region.exposure.get(about.id)
        return [-in_or_worse(exposure, code) if exposure else 0 for code in (2, 1, 0)]

    def row(name: Cell, region: RegionMonth) -> list[Cell]:
        if (exposure := region.exposure.get(about.id)) is None:
            return [name, *(no_data() for _ in range(9))]
        exact = [exposure.no_drought, *exposure.categorical.model_dump().values()]
        amounts = [*exact, exposure.no_data, exposure.total]
        severe = Cell(amount_text(in_or_worse(exposure), about), strong=True)
        return [name, *(Cell(amount_text(amount, about)) for amount in amounts), severe]

    layers = layers_of(bulletin)
    rows = [row(Cell(tr("Whole area") if area.id == WHOLE_AREA else area.name, strong=True), area)]
    for layer in layers:
        ranked = sorted(layer.regions, key=severity)[: _MOST_ROWS if layer.is_long else None]
        kind = layer.title if len(layers) > 1 else ""
        rows += [row(Cell(r.name, detail=kind, region=r.id), r) for r in ranked]
    head = [Cell(tr("Region")), Cell(trc("category", "None")), *map(filled, LABELS, COLOURS)]
    head += [
        Cell(tr("No data"), missing=True),
        Cell(tr("Total")),
        filled("D2–D4", COLOURS[_SEVERE]),
    ]
    title = tr("People in each category")
    if about.unit != "people":
        values = {"crop": counted_title(about), "unit": unit_text(about.unit)}
        title = tr("{crop} in each category, {unit}", **values)
    notes = _notes(bulletin, about, any(layer.is_long for layer in layers))
    return table(title, head, rows, "w" + "n" * 9, note=" ".join(notes))


def amount_text(amount: int, about: Counted) -> str:
    return number(amount, 0) if about.unit == "people" else figures(amount, about.unit, 0)


def _notes(bulletin: Bulletin, about: Counted, is_cut: bool) -> Iterator[str]:
    if is_cut:
        yield tr("The rows are those with the most in severe drought or worse.")
    if about.by_region:
        yield tr("Each region's figure is spread evenly over its area.")
    if about.without_outline:
        named = [f"{one.name} ({amount_text(one.amount, about)})" for one in about.without_outline]
        yield tr("Not counted, for lack of an outline: {places}.", places=listing(named, most=5))
    lacking = set(about.without_figure)
    if names := [region.name for region in bulletin.regions if region.id in lacking]:
        yield tr("Not counted, for lack of a figure: {places}.", places=listing(names, most=5))
    if about.credit:
        yield tr("Source: {credit}.", credit=about.credit.rstrip("."))
