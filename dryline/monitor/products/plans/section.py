"""The bulletin's section on drought plans: each place's stage, why, and how near the next is."""

from collections.abc import Iterator, Sequence

from dryline.core.hazards import severity_on_scale
from dryline.core.language import own, tr, trn
from dryline.core.periods import parse_month
from dryline.core.wording import counted_chance, listing, month_name, quantity
from dryline.documents.blocks import (
    Block,
    Cell,
    Facts,
    Section,
    Text,
    TextTable,
    filled,
    no_data,
    table,
)
from dryline.monitor.bulletin import parts
from dryline.monitor.bulletin.hazards import SEVERITY_COLOURS
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.page import Page
from dryline.monitor.products.plans.entries import StageMonth
from dryline.monitor.products.plans.sentences import (
    actions_text,
    cause_text,
    condition_text,
    missing_text,
)

_MOST_ROWS = 20


def gravest_first(entries: Sequence[StageMonth]) -> list[StageMonth]:
    return sorted(entries, key=lambda entry: (-(entry.stage or 0) / len(entry.stages), entry.since))


def stage_cell(entry: StageMonth) -> Cell:
    if entry.stage is None:
        return no_data()
    if not entry.stage:
        return Cell(tr("No stage"))
    colour = SEVERITY_COLOURS[severity_on_scale(entry.stage, len(entry.stages))]
    return filled(f"{entry.stage}. {own(entry.stages[entry.stage - 1])}", colour)


def why(entry: StageMonth) -> list[str]:
    sentences = []
    if entry.cause and entry.stage is not None:
        since = parse_month(entry.since)
        sentences.append(cause_text(entry.stages, entry.stage, entry.before, since, entry.cause))
    return sentences + ([missing_text(entry.missing)] if entry.missing else [])


def ahead(entry: StageMonth) -> list[str]:
    sentences, stage = [], entry.stage or 0
    if entry.next:
        values = {
            "name": own(entry.stages[stage]),
            "condition": condition_text(entry.next, ahead=True),
        }
        sentences.append(tr("To enter {name}: {condition}.", **values))
    if entry.leave:
        values = {
            "name": own(entry.stages[stage - 1]),
            "condition": condition_text(entry.leave, ahead=True),
        }
        sentences.append(tr("To leave {name}: {condition}.", **values))
    return sentences


def what_acting_buys(entry: StageMonth) -> str:
    outlook = entry.outlook
    if not (outlook and outlook.p_empty_if_acting < outlook.p_empty):
        return ""
    return tr(
        "The plan's savings lower the chance of running out by {month} from {without} to {acting}.",
        month=month_name(outlook.until),
        without=counted_chance(outlook.p_empty, outlook.traces),
        acting=counted_chance(outlook.p_empty_if_acting, outlook.traces),
    )


def stages_ahead(entries: Sequence[StageMonth]) -> Iterator[TextTable]:
    """The chance and likely month of each graver stage, at places of one plan."""
    outlooks = [(entry, entry.outlook) for entry in entries if entry.outlook][:_MOST_ROWS]
    if not outlooks:
        return
    first, rows = outlooks[0][1], []
    for entry, outlook in outlooks:
        place = [entry.place_name] if len(outlooks) > 1 else []
        for one in outlook.stages:
            name, saving = own(entry.stages[one.stage - 1]), outlook.savings[one.stage - 1]
            cut = tr("Saves {saving}", saving=quantity(saving, "%")) if saving else ""
            without = _chance_cell(one.chance, outlook.traces, one.month)
            acting = _chance_cell(one.chance_if_acting, outlook.traces, one.month_if_acting)
            rows.append([Cell(": ".join([*place, name]), detail=cut), without, acting])
        ending = Cell(": ".join([*place, tr("Empty")]), strong=True)
        chances = outlook.p_empty, outlook.p_empty_if_acting
        rows.append([ending, *(_chance_cell(odds, outlook.traces) for odds in chances)])
    head = [tr("Stage"), tr("If nothing is saved"), tr("With the plan's savings")]
    shown = 3 if any(first.savings) else 2
    notes = [tr("Under each chance is the likely month. Past years' inflows run through the plan.")]
    if first.holds_others:
        notes.append(tr("Indicators other than the storage are taken to stay as they are."))
    yield table(
        tr("Chance of each stage by {month}", month=month_name(first.until)),
        head[:shown],
        [row[:shown] for row in rows],
        "wrr"[:shown],
        note=" ".join(notes),
        forecast=True,
    )


def _chance_cell(probability: float, traces: int, month: str | None = None) -> Cell:
    return Cell(counted_chance(probability, traces), detail=month_name(month) if month else "")


def opening(bulletin: Bulletin) -> parts.Opening:
    entries = gravest_first(bulletin.entries("plans"))
    # The names of the places by that of their stage, the gravest first.
    staged: dict[str, list[str]] = {}
    for entry in entries:
        if entry.stage:
            staged.setdefault(own(entry.stages[entry.stage - 1]), []).append(entry.place_name)
    sentences = [
        tr("“{stage}” is in force for {places}.", stage=stage, places=listing(places))
        for stage, places in staged.items()
    ]
    if not staged and any(entry.stage == 0 for entry in entries):
        sentences.append(tr("No stage is in force."))
    if lacking := [entry.place_name for entry in entries if entry.missing]:
        sentences.append(tr("The plan lacks data for {places}.", places=listing(lacking)))
    if len(entries) == 1 and (bought := what_acting_buys(entries[0])):
        sentences.append(bought)
    headline = ""
    if staged:
        stage, places = next(iter(staged.items()))
        values = {"stage": stage, "places": listing(places, most=2)}
        headline = tr("drought plan at “{stage}” for {places}", **values)
    return parts.Opening(" ".join(sentences), headline)


def cut(bulletin: Bulletin, region: str) -> parts.Cut:
    """A plan of the whole area holds in every region, but its alerts are not the region's."""
    entries = [one for one in bulletin.entries("plans") if {region, WHOLE_AREA} & {*one.regions}]
    places = {(one.place_kind, one.place_id) for one in entries if WHOLE_AREA not in one.regions}
    return parts.Cut(entries, places)


def sections(page: Page) -> Iterator[tuple[int, Section]]:
    blocks = list(_blocks(page.bulletin.entries("plans")))
    yield parts.ACTION, Section("plans", tr("Drought plan"), blocks)


def _blocks(entries: Sequence[StageMonth]) -> Iterator[Block]:
    for plan in dict.fromkeys(entry.plan for entry in gravest_first(entries)):
        places = gravest_first([entry for entry in entries if entry.plan == plan])
        more = len(places) - _MOST_ROWS
        note = trn(
            "And {count} more, on the map and in the bulletin's JSON.",
            "And {count} more, on the map and in the bulletin's JSON.",
            more,
        )
        head = tr("Stage"), tr("Place, and why"), tr("What would change it")
        rows = list(map(_row, places[:_MOST_ROWS]))
        yield table(own(places[0].plan_name), head, rows, "tww", note=note if more > 0 else "")
        yield from stages_ahead(places)
        called_for = {
            own(entry.stages[entry.stage - 1]): actions_text(entry.actions + entry.milder_actions)
            for entry in places
            if entry.stage
        }
        if actions := [(name, text) for name, text in called_for.items() if text]:
            yield Text(tr("What the stages in force call for"), "heading")
            yield Facts(actions)


def _row(entry: StageMonth) -> list[Cell]:
    place = entry.place_name
    if entry.stage:
        place = tr("{place}, since {month}", place=place, month=month_name(entry.since))
    first, *rest = ahead(entry) or [""]
    return [
        stage_cell(entry),
        Cell(place, detail=" ".join(why(entry)), strong=True),
        Cell(first, detail=" ".join(rest)),
    ]
