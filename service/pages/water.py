"""What the map's panel shows of a river, reservoir or well, and of a drought plan.

It is worded and drawn here, by the bulletin's own code, so the two cannot disagree.
"""

from dataclasses import asdict
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query

from dryline.core.language import own, tr
from dryline.core.periods import add_months
from dryline.core.wording import capital, chance, has_skill, month_name, number, quantity, span
from dryline.monitor.bulletin.pictures.data import SupplyYear
from dryline.monitor.products.plans import section as stages
from dryline.monitor.products.supply import section as supply
from dryline.monitor.products.supply.entries import StageMonth, SupplyMonth
from dryline.supply.sentences import AS_PERSISTENCE, reading_text
from flows.render.supply_years import read_supply_years
from service.api.dependencies import Reading, as_issued, find_issue
from service.api.parameters import OneMonth
from service.api.routes.water import bulletin_of

router = APIRouter()


class PlaceQuery(OneMonth):
    id: str


@router.get("/map/water", include_in_schema=False)
def place_water(connection: Reading, query: Annotated[PlaceQuery, Query()]) -> dict[str, Any]:
    issue = find_issue(connection, query.month, query.revision)
    bulletin = bulletin_of(connection, query)
    entries = [entry for entry in bulletin.supply if entry.id == query.id]
    rated = [entry for entry in entries if entry.rank]
    years = read_supply_years(connection, as_issued(connection, issue), rated, issue.month)
    return {
        "plans": [_plan(entry) for entry in bulletin.plans if entry.place_id == query.id],
        "supply": [_supply(one, issue.month, years.get((one.id, one.measure))) for one in entries],
    }


def _plan(entry: StageMonth) -> dict[str, Any]:
    return {
        "title": own(entry.plan_name),
        "chip": asdict(stages.stage_cell(entry)),
        "actions": [own(action) for action in entry.actions + entry.milder_actions],
        "sentences": stages.why(entry) + stages.ahead(entry),
    }


def _supply(entry: SupplyMonth, month: date, year: SupplyYear | None) -> dict[str, Any]:
    text = tr("There is no data for {places}.", places=entry.name)
    if entry.value is not None:
        figures = entry.value, entry.percent_of_capacity, entry.standing
        text = reading_text(entry.name, month, entry.measure, entry.unit, *figures)
    return {
        "measure": entry.measure,
        "chip": asdict(supply.rank_cell(entry)),
        "sentences": [text, *supply.remarks(entry)],
        "chart": year and asdict(supply.chart_picture(entry, month, year)),
        "outlook": _outlook(entry, month),
    }


def _outlook(entry: SupplyMonth, month: date) -> list[tuple[str, str, str]]:
    """Rows of a label, a figure and a remark."""
    rows, unit = [], entry.unit
    for lead in entry.outlook:
        interval = span(quantity(lead.low, unit), quantity(lead.high, unit))
        remarks = [tr("80% interval: {interval}.", interval=interval)]
        remarks += [
            tr("Chance of being under “{name}”: {chance}.", name=level.name, chance=chance(under))
            for level, under in zip(entry.levels, lead.p_below, strict=True)
            if under is not None
        ]
        if lead.lowest_skill is not None and has_skill(lead.lowest_skill):
            remarks.append(tr("Skill: {skill}.", skill=number(lead.lowest_skill, 2)))
        elif lead.adds_nothing:
            remarks.append(tr(AS_PERSISTENCE))
        else:
            remarks.append(tr("No skill: this says no more than the season."))
        later = capital(month_name(add_months(month, lead.months)))
        rows.append((later, quantity(lead.median, unit), " ".join(remarks)))
    return rows
