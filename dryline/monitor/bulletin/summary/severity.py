"""How bad the drought is: the headline, and the shares behind it."""

from collections.abc import Sequence

from dryline.core.categories import LABELS
from dryline.core.language import language, tr
from dryline.core.wording import capital, category_name, listing, number, or_worse, ordinal, percent
from dryline.monitor.bulletin.differences import NOTABLE_RANK
from dryline.monitor.bulletin.model import WHOLE_AREA, RegionMonth

# Percent of the area from which a category is worth naming beside "drought".
NOTABLE_SHARE = 10
# Percent without data that the headline may pass over. Coasts always leave a little.
SMALL_GAP = 5
SLIVER = 0.5
_PREPOSITIONS = ("of", "in", "for", "over")


def place_phrases(region: RegionMonth) -> dict[str, str]:
    """The region after each preposition, which many languages fuse with the article."""
    phrases: Sequence[str]
    if region.counts_gauges:
        phrases = (
            tr("of the gauge network"),
            tr("in the gauge network"),
            tr("for the gauge network"),
            tr("over the gauge network"),
        )
    elif region.id == WHOLE_AREA:
        phrases = tr("of the area"), tr("in the area"), tr("for the area"), tr("over the area")
    else:
        name = {"name": region.name}
        phrases = (
            tr("of {name}", **name),
            tr("in {name}", **name),
            tr("for {name}", **name),
            tr("over {name}", **name),
        )
        # An agency's catalogue may give a name its article: "of Bahia" is "da Bahia".
        own = [language().catalogue.form(f"{word} {region.name}") for word in _PREPOSITIONS]
        phrases = [special or usual for special, usual in zip(own, phrases, strict=True)]
    return dict(zip(("of_place", "in_place", "for_place", "over_place"), phrases, strict=True))


def share_in(region: RegionMonth, code: int) -> float:
    """Percent in that category or worse."""
    return round(getattr(region.cumulative, LABELS[code]), 3) if region.cumulative else 0


def worst_category(region: RegionMonth, least: float) -> int | None:
    """The worst category beyond D1 that covers more than `least` percent."""
    return next((code for code in (4, 3, 2) if share_in(region, code) > least), None)


def _all_of_it(region: RegionMonth, code: int) -> str | None:
    """Words for a drought of which no part is milder than this category."""
    if share_in(region, code) < share_in(region, 1):
        return None
    words = (tr("moderate"), tr("severe"), tr("extreme"), tr("exceptional"))
    if code < 4 and share_in(region, code + 1):
        return tr("all of it {degree} or worse", degree=words[code - 1])
    return tr("all of it {degree}", degree=words[code - 1])


def rated_part(region: RegionMonth) -> RegionMonth:
    """The part that has a category, as if it were all of the region."""
    return region.model_copy(update={"cumulative": region.rated_part, "not_covered": 0})


def _headline_of_rated_part(area: RegionMonth) -> str:
    part = rated_part(area)
    values = place_phrases(area) | {
        "rated": percent(100 - area.not_covered),
        "share": percent(share_in(part, 1)),
    }
    if not share_in(part, 1):
        return tr("Only {rated} {of_place} is rated; that part is not in drought", **values)
    if worst := worst_category(part, NOTABLE_SHARE):
        return tr(
            "Only {rated} {of_place} is rated; drought covers {share} of that part, {detail}",
            detail=_all_of_it(part, worst)
            or tr("with {shares}", shares=share_in_words(part, worst)),
            **values,
        )
    return tr("Only {rated} {of_place} is rated; drought covers {share} of that part", **values)


def headline_of(area: RegionMonth) -> str:
    place, drought = place_phrases(area), share_in(area, 1)
    if area.cumulative is None:
        return tr("No drought data {for_place}", **place)
    if area.is_mostly_unrated:
        return _headline_of_rated_part(area)
    gap, unknown = area.not_covered >= SMALL_GAP, percent(area.not_covered)
    if not drought:
        if gap:
            return tr(
                "No drought where there is data; {share} {of_place} has no data",
                share=unknown,
                **place,
            )
        if (dry := share_in(area, 0)) >= NOTABLE_SHARE:
            return tr(
                "No drought {in_place}, but {share} is abnormally dry", share=percent(dry), **place
            )
        return tr("No drought {in_place}", **place)
    values = place | {"share": percent(drought)}
    if worst := worst_category(area, NOTABLE_SHARE):
        detail = _all_of_it(area, worst) or tr("with {shares}", shares=share_in_words(area, worst))
        text = tr("Drought covers {share} {of_place}, {detail}", detail=detail, **values)
    else:
        text = tr("Drought covers {share} {of_place}", **values)
    return tr("{headline}; {share} has no data", headline=text, share=unknown) if gap else text


def how_bad_it_is(area: RegionMonth) -> str:
    place = place_phrases(area)
    if area.cumulative is None:
        return tr(
            "No part {of_place} has a drought category this month, so its state is unknown.",
            **place,
        )
    drought = share_in(area, 1)
    sentences = [capital(_how_much_drought(area)) if drought else _no_drought(area)]
    if area.not_covered >= SLIVER:
        sentences.append(tr("There is no data for {share}.", share=percent(area.not_covered)))
    if drought and area.rated_part and area.not_covered >= SMALL_GAP:
        sentences.append(
            tr("Of the rated part, {share} is in drought.", share=percent(area.rated_part.D1))
        )
    if drought and area.rank and area.rank <= min(NOTABLE_RANK, area.months_on_record / 10):
        record = {"months": number(area.months_on_record, 0), "rank": ordinal(area.rank)}
        sentences.append(
            tr("It is the worst of {months} months on record.", **record)
            if area.rank == 1
            else tr("It is the {rank} worst of {months} months on record.", **record)
        )
        if area.months_left_out:
            sentences.append(tr("Months with data for another share of the area are not counted."))
    return " ".join(sentences)


def _how_much_drought(area: RegionMonth) -> str:
    drought, worst = (
        share_in(area, 1),
        worst_category(area, NOTABLE_SHARE) or worst_category(area, 0),
    )
    # D2 is named too, unless it would only repeat a share.
    between = worst and drought > share_in(area, 2) > share_in(area, worst)
    parts = [
        tr(
            "{share} in {category}",
            share=percent(share_in(area, code)),
            category=category_name(code),
        )
        for code in ([2, worst] if between else [worst])
        if code
    ]
    detail = _all_of_it(area, worst or 1) or tr("with {shares}", shares=listing(parts))
    values = place_phrases(area) | {"share": percent(drought), "detail": detail}
    return tr("{share} {of_place} is in drought (D1–D4), {detail}.", **values)


def _no_drought(area: RegionMonth) -> str:
    dry = share_in(area, 0)
    values = place_phrases(area) | {"share": percent(dry)}
    if area.not_covered >= SLIVER:
        if dry:
            return tr("No part with data is in drought; {share} is abnormally dry (D0).", **values)
        return tr("No part with data is in drought or abnormally dry.")
    if dry:
        return tr("No part {of_place} is in drought; {share} is abnormally dry (D0).", **values)
    return tr("No part {of_place} is in drought or abnormally dry.", **values)


def share_in_words(region: RegionMonth, code: int | None) -> str:
    if code is None:
        return tr("{share} in drought", share=percent(share_in(region, 1)))
    return tr(
        "{share} in {category}", share=percent(share_in(region, code)), category=or_worse(code)
    )
