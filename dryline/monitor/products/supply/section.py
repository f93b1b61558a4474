"""The bulletin's section on rivers, reservoirs and wells."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from dryline.core.language import tr, translatable, trn
from dryline.core.periods import add_months
from dryline.core.wording import (
    FLAGS,
    LEAST_SKILL,
    capital,
    figures,
    has_skill,
    measure,
    month_alone,
    month_name,
    number,
    percent,
    quantity,
    span,
    unit_text,
)
from dryline.documents.blocks import (
    Block,
    Cell,
    Picture,
    Section,
    Text,
    TextTable,
    filled,
    in_pairs,
    no_data,
    table,
)
from dryline.monitor.bulletin import parts
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.bulletin.page import Page
from dryline.monitor.bulletin.tables import chance_cell
from dryline.monitor.products.supply.chart import SupplyYear, balance_picture, year_chart, year_of
from dryline.monitor.products.supply.entries import SupplyLead, SupplyMonth
from dryline.monitor.products.supply.summary import in_order, soonest_out
from dryline.monitor.products.supply.summary import opening as opening
from dryline.run_out.answer import RunOut
from dryline.run_out.chart import cuts_picture
from dryline.run_out.sentences import assumptions, end_text
from dryline.supply.kinds import CLASS_COLOURS, LEADS, VARIABLES, Kind
from dryline.supply.sentences import CLASS_NAMES

TITLES: dict[Kind, str] = {
    "storage": translatable("Reservoirs"),
    "flow": translatable("Rivers"),
    "groundwater": translatable("Wells"),
}
_VALUES: dict[Kind, str] = {
    "storage": translatable("At the month's end"),
    "flow": translatable("Mean flow"),
    "groundwater": translatable("Mean level"),
}
MOST_CHARTS = 4
_MOST_ROWS = 20
_LEADS_SHOWN = (1, 3, 6)


def charted(entries: Sequence[SupplyMonth]) -> list[SupplyMonth]:
    """The first of each kind, and then the next in order."""
    rated = in_order([entry for entry in entries if entry.rank])
    firsts = [next((one for one in rated if one.measure == kind), None) for kind in VARIABLES]
    chosen = sorted(rated, key=lambda entry: entry not in firsts)[:MOST_CHARTS]
    return [entry for entry in rated if entry in chosen]


def lead(page: Page) -> list[Picture]:
    for entry, answer in soonest_out(page.bulletin.entries("supply"))[:1]:
        pictures = [balance_picture(entry, answer, partial(page.reader.history, entry.id))]
        if answer.last_year_again and answer.is_at_risk and not answer.is_out:
            pictures.append(cuts_picture(answer))
        return pictures
    return _charts(_leading(page.bulletin), page)


def _leading(bulletin: Bulletin) -> list[SupplyMonth]:
    """The first storage. Without that and without a drought map, the first of any kind."""
    if soonest_out(bulletin.entries("supply")):
        return []
    entries = in_order([entry for entry in bulletin.entries("supply") if entry.rank])
    stored = [entry for entry in entries if entry.measure == "storage"]
    return stored[:1] if stored or bulletin.area else entries[:1]


def _charts(entries: Sequence[SupplyMonth], page: Page) -> list[Picture]:
    month, pictures = page.bulletin.first_day, []
    for entry in entries:
        if year := year_of(entry, month, partial(page.reader.history, entry.id)):
            pictures.append(chart_picture(entry, month, year))
    return pictures


def marks(bulletin: Bulletin) -> parts.Marks:
    sites = [
        parts.Mark(entry.name, entry.longitude, entry.latitude, rank_cell(entry).fill)
        for entry in in_order(bulletin.entries("supply"))
        # A system is no place: its reservoirs stand for it.
        if entry.longitude is not None and entry.latitude is not None and not entry.members
    ]
    legend = [*class_legend(), Cell(tr("No data"), missing=True)]
    return parts.Marks(sites, tr("Triangles are reservoirs, rivers and wells."), legend)


def sections(page: Page) -> Iterator[tuple[int, Section]]:
    if entries := page.bulletin.entries("supply"):
        yield parts.WATER, Section("supply", tr("Water supply"), list(_blocks(entries, page)))


def _blocks(entries: Sequence[SupplyMonth], page: Page) -> Iterator[Block]:
    month = page.bulletin.first_day
    if balanced := soonest_out(entries):
        yield _running_out(balanced)
    references = sorted({entry.reference.replace("-", "–") for entry in entries})
    yield Text(
        tr(
            "Each value is set against the same month in {years}. One year in ten is low, and "
            "one in four is low or below normal.",
            years=", ".join(references),
        )
    )
    for kind, title in TITLES.items():
        if own := in_order([entry for entry in entries if entry.measure == kind]):
            yield _standing(tr(title), own)
    on_page_one = _leading(page.bulletin)
    others = [entry for entry in entries if entry not in on_page_one]
    yield from in_pairs(_charts(charted(others), page))
    if ahead := in_order([entry for entry in entries if entry.outlook]):
        yield _outlook(ahead, month)
    if watched := [entry for entry in ahead if entry.levels]:
        yield _chances(watched, month)


def _running_out(balanced: list[tuple[SupplyMonth, RunOut]]) -> TextTable:
    def row(entry: SupplyMonth, answer: RunOut) -> list[Cell]:
        needed = answer.saving_needed
        return [
            Cell(entry.name, strong=bool(entry.members)),
            Cell(quantity(answer.demand, "m3 s-1")),
            Cell(end_text(answer, answer.ends), strong=answer.is_at_risk),
            chance_cell(answer.p_empty[-1]),
            Cell(tr("None is enough") if needed is None else percent(needed)),
        ]

    first = balanced[0][1]
    head = [
        tr("Place"),
        tr("Demand"),
        tr("End, if it stays this dry"),
        tr("Chance of running out by {month}", month=month_name(first.last_month)),
        tr("Cut that keeps it under {risk}", risk=percent(100 * first.risk)),
    ]
    notes = [assumptions(first)] if len(balanced) == 1 else []
    if len(balanced) > 1 and any(answer.basis == "storage" for _, answer in balanced):
        notes.append(
            tr("With no record of inflow, a reservoir goes by its past changes in storage.")
        )
    return table(
        tr("When the water runs out"),
        head,
        [row(*pair) for pair in balanced[:_MOST_ROWS]],
        "wrrnn",
        note=" ".join([*notes, _more([entry for entry, _ in balanced])]).strip(),
        forecast=True,
    )


def chart_picture(entry: SupplyMonth, month: date, year: SupplyYear) -> Picture:
    unit = tr("% of capacity") if entry.unit == "%" else unit_text(entry.unit)
    title = f"{entry.name} ({unit})"
    note = tr(
        "The line is measured. The dashes and their fan are the outlook, with its 80% interval."
    )
    alt = tr("Chart: {title}", title=title)
    return Picture(year_chart(entry, month, year), alt, title, note, class_legend())


def class_legend() -> list[Cell]:
    return [_class_cell(rank) for rank in range(1, len(CLASS_NAMES) + 1)]


def rank_cell(entry: SupplyMonth) -> Cell:
    why = next((tr(FLAGS[flag]) for flag in entry.flags if flag in FLAGS), "")
    return (
        _class_cell(entry.standing) if entry.standing else Cell(tr("n/a"), detail=why, missing=True)
    )


def _class_cell(rank: int) -> Cell:
    return filled(capital(tr(CLASS_NAMES[rank - 1])), CLASS_COLOURS[rank - 1])


def _standing(title: str, entries: list[SupplyMonth]) -> TextTable:
    kind = entries[0].measure
    shares = {
        "storage": {"percent_of_capacity": tr("Of capacity"), "percent_of_normal": tr("Of normal")},
        "flow": {"percent_of_normal": tr("Of normal")},
    }.get(kind, {})

    def row(entry: SupplyMonth) -> list[Cell]:
        value = no_data()
        if entry.value is not None:
            value = Cell(measure(entry.value, entry.unit), strong=True)
        change = None if entry.change_1 is None else figures(entry.change_1, entry.unit, sign=True)
        return [
            Cell(entry.name, detail=" ".join(remarks(entry)), strong=bool(entry.members)),
            rank_cell(entry),
            value,
            no_data() if change is None else Cell(change),
            *(_share(getattr(entry, name)) for name in shares),
            no_data() if entry.index is None else Cell(number(entry.index, 1, sign=True)),
        ]

    head = tr("Place"), tr("Class"), tr(_VALUES[kind]), tr("Change in a month"), *shares.values()
    return table(
        title,
        [*head, tr("Index")],
        map(row, entries[:_MOST_ROWS]),
        "wtr" + "n" * (len(shares) + 2),
        note=_more(entries),
    )


def remarks(entry: SupplyMonth) -> Iterator[str]:
    if entry.members:
        yield trn("It has {count} reservoir.", "It has {count} reservoirs.", len(entry.members))
    if entry.standing != entry.rank:
        yield tr("Other years had this same value. By WMO's rule for ties, its class is lower.")
    if level := entry.under:
        limit = quantity(level.value, entry.unit)
        yield tr("Under the level “{name}” ({value}).", name=level.name, value=limit)
    if months := entry.months_of_low_flow:
        yield trn(
            "In a low-flow spell for {count} month.",
            "In a low-flow spell for {count} months.",
            months,
        )


def _share(percent: float | None) -> Cell:
    return no_data() if percent is None else Cell(measure(percent, "%", 0))


def _more(entries: Sequence[SupplyMonth]) -> str:
    more = len(entries) - _MOST_ROWS
    text = trn(
        "And {count} more, on the map and in the bulletin's JSON.",
        "And {count} more, on the map and in the bulletin's JSON.",
        more,
    )
    return text if more > 0 else ""


def _lead(entry: SupplyMonth, months: int) -> SupplyLead | None:
    return next((lead for lead in entry.outlook if lead.months == months), None)


def _outlook(entries: list[SupplyMonth], month: date) -> TextTable:
    def cell(entry: SupplyMonth, lead: SupplyLead | None) -> list[Cell]:
        if lead is None:
            return [no_data(), no_data()]
        median, trusted = measure(lead.median, entry.unit), has_skill(lead.skill)
        interval = span(figures(lead.low, entry.unit), figures(lead.high, entry.unit))
        skill = "–" if lead.lowest_skill is None else number(lead.lowest_skill, 2)
        rival = tr("the season") if lead.lowest_skill == lead.skill else tr("persistence")
        return [
            Cell(
                median if trusted else f"({median})",
                detail=interval,
                strong=has_skill(lead.lowest_skill),
            ),
            Cell(skill, detail=rival),
        ]

    note = tr(
        "The median, over its 80% interval. The outlook assumes that dams and pumps are run as in "
        "the past. Skill is scored on past years that the model had not seen, against the harder "
        "of two rivals, which is named: the season's usual values, or persistence (today's value "
        "plus the usual change). 1 is perfect, and under {least} is no better than that rival. A "
        "figure in brackets says no more than the season.",
        least=number(LEAST_SKILL, 2),
    )
    return table(
        tr("Outlook"),
        [tr("Place"), *[tr("Expected"), tr("Skill")] * len(_LEADS_SHOWN)],
        [
            [
                Cell(entry.name),
                *(part for n in _LEADS_SHOWN for part in cell(entry, _lead(entry, n))),
            ]
            for entry in entries[:_MOST_ROWS]
        ],
        "w" + "rn" * len(_LEADS_SHOWN),
        groups=[("", 1), *((capital(month_name(add_months(month, n))), 2) for n in _LEADS_SHOWN)],
        note=f"{note} {_more(entries)}".strip(),
        forecast=True,
    )


def _chances(entries: list[SupplyMonth], month: date) -> TextTable:
    def cell(lead: SupplyLead | None, at: int) -> Cell:
        found = chance_cell(lead.p_below[at] if lead else None)
        return found if lead is None or has_skill(lead.skill) else Cell(f"({found.text})")

    rows = [
        [
            Cell(entry.name),
            Cell(level.name, detail=quantity(level.value, entry.unit)),
            *(cell(_lead(entry, months), at) for months in LEADS),
        ]
        for entry in entries[:_MOST_ROWS]
        for at, level in enumerate(entry.levels)
    ]
    months = [month_alone(add_months(month, n).month, short=True) for n in LEADS]
    return table(
        tr("Chance of being under a level"),
        [tr("Place"), tr("Level"), *months],
        rows,
        "wt" + "n" * len(LEADS),
        note=_more(entries),
        forecast=True,
    )
