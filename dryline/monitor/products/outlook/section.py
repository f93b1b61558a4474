"""The bulletin's section on the drought outlook."""

from collections.abc import Iterator

from dryline.core.language import tr
from dryline.core.wording import (
    chance,
    has_skill,
    measure,
    month_alone,
    month_name,
    number,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Section,
    Text,
    TextTable,
    no_data,
    table,
)
from dryline.monitor.bulletin import parts
from dryline.monitor.bulletin.model import Bulletin, RegionMonth
from dryline.monitor.bulletin.outlook import leads, main_lead, of_the_jdi, skill_note, skill_word
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.pictures.scales import MARKED_CHANCES
from dryline.monitor.bulletin.tables import (
    by_region,
    chance_cell,
)


def sections(page: Page) -> Iterator[tuple[int, Section]]:
    if area := page.bulletin.area:
        yield parts.AHEAD, Section("outlook", tr("Outlook"), list(_blocks(page, area)))


def _blocks(page: Page, area: RegionMonth) -> Iterator[Block]:
    bulletin = page.brief
    found = [
        *_by_lead(bulletin, tr("Chance of drought, D1 or worse"), "p_d1", "drought_skill"),
        *_by_lead(
            bulletin,
            tr("Chance of agricultural drought"),
            "p_agricultural_drought",
            "agricultural_drought_skill",
        ),
        *_by_lead(
            bulletin, tr("Rain needed by then to leave drought, or stay out of it"), "rain_needed"
        ),
    ]
    if not found:
        return
    yield Text(
        tr(
            "These are chances, not observations. They follow from the rain that has already "
            "fallen and the range of what may follow. In a usual year the chance of drought is "
            "20%."
        )
    )
    yield from of_the_jdi(bulletin)
    if lead := main_lead(bulletin, area):
        title = tr("Chance of drought in {month}", month=month_name(lead.month))
        note = tr("Skill over the area: {grade}.", grade=skill_word(lead.get("drought_skill")))
        yield from page.map(f"p_d1_in_{lead.months}", MARKED_CHANCES, title, note)
    yield from found
    notes = tr("Area means."), skill_note(), tr("A chance in brackets is not to be relied on.")
    yield Text(" ".join(notes), "note")


def _by_lead(
    bulletin: Bulletin, title: str, name: str, skill: str | None = None
) -> Iterator[TextTable]:
    """One quantity by lead time, if the outlook has it. A chance without skill gets no colour."""
    assert bulletin.area
    ahead = [lead for lead in leads(bulletin, bulletin.area) if lead.get(name) is not None]

    def cell(means: dict[str, float | None], months: int) -> Cell:
        value = means.get(f"{name}_in_{months}")
        if value is None:
            return no_data()
        if name == "rain_needed":
            odds = means.get(f"p_recovery_in_{months}")
            detail = "" if odds is None else tr("{chance} chance", chance=chance(odds))
            return Cell(measure(value, "mm", 0), detail=detail)
        tested, shown = means.get(f"{skill}_in_{months}"), chance_cell(value)
        if not has_skill(tested):
            return Cell(
                f"({shown.text})", detail=skill_word(None) if tested is None else tr("no skill")
            )
        return Cell(
            shown.text, shown.fill, shown.ink, tr("skill {score}", score=number(tested or 0, 2))
        )

    if ahead:
        months = [(month_alone(lead.month.month, short=True), lead.month.year) for lead in ahead]
        yield table(
            title,
            [tr("Region"), *(f"{month} {year}" for month, year in months)],
            by_region(
                bulletin, lambda r: [cell(r.means.get("outlook", {}), a.months) for a in ahead]
            ),
            "w" + "n" * len(ahead),
        )
