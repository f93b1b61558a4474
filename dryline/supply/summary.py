"""One site's newest month, as lines and a table for the terminal and the report."""

import numpy as np
import pandas as pd

from dryline.core.periods import add_months
from dryline.core.wording import chance, count, has_skill, measure, month_name, number
from dryline.errors import InputError
from dryline.supply.drift import drift_text, supply_drift
from dryline.supply.kinds import FLOW_WINDOWS, LEADS, MINIMUM_YEARS
from dryline.supply.model import SupplyModel
from dryline.supply.sentences import CLASS_NAMES
from dryline.supply.titles import title

ABOUT_THE_OUTLOOK = (
    "The outlook assumes that dams and pumps are run as in the reference period. Its skill is "
    "against the harder of two rivals: climatology, and persistence, which is today's value plus "
    "the usual change. 1 is perfect, and 0 no better."
)


def newest(table: pd.DataFrame) -> pd.Series:
    """The last month that has a value, of one site's results."""
    if (month := table["value"].last_valid_index()) is None:
        raise InputError("No month has enough readings for a value.")
    return table.loc[month]


def supply_facts(model: SupplyModel, table: pd.DataFrame) -> dict[str, str]:
    now = newest(table)
    facts = {"Month": month_name(now.name)}
    facts[title(model.measure, "value")] = measure(now["value"], model.unit)
    if pd.isna(now["class"]):
        return facts | {"Class": f"none: the reference period has under {MINIMUM_YEARS} years"}
    facts["Class"] = (
        f"{now['class']:.0f}, {CLASS_NAMES[int(now['class']) - 1]} for the time of year"
    )
    if pd.notna(now["index"]):
        facts["Index"] = (
            f"{number(now['index'], 2, sign=True)} (percentile {now['percentile']:.1f})"
        )
    for window in FLOW_WINDOWS:
        if pd.notna(index := now.get(f"index_{window}")):
            facts[f"Index over {window} months"] = number(index, 2, sign=True)
    for name in "normal", "capacity":
        if pd.notna(share := now.get(f"percent_of_{name}")):
            facts[f"Share of {name}"] = f"{number(share, 0)}%"
    if model.measure == "storage" and (empty := _first_empty(now)):
        facts["Runs out"] = empty
    return facts | {"Drift": drift_text(supply_drift(table["index"]))}


def _first_empty(now: pd.Series) -> str | None:
    """An outlook that rests at zero must not read as one that stays just above it."""
    for name, words in ("median", "more likely than not"), ("low", "at least one chance in ten"):
        for lead in LEADS:
            if now["value"] > 0 >= now[f"{name}_in_{lead}"]:
                month = month_name(add_months(now.name.date(), lead))
                return f"{words} by the end of {month}; under zero is dead storage, if there is any"
    return None


def outlook_table(model: SupplyModel, table: pd.DataFrame) -> pd.DataFrame:
    now, rows = newest(table), []
    for lead in (lead for lead in LEADS if pd.notna(now[f"median_in_{lead}"])):
        median, low, high, skill, against = (
            now[f"{name}_in_{lead}"]
            for name in ("median", "low", "high", "skill", "persistence_skill")
        )
        row = {
            "Month": month_name(add_months(now.name.date(), lead)),
            "Median": measure(median, model.unit),
            "80% interval": f"{measure(low)} to {measure(high)}",
        }
        for at in range(1, len(model.levels) + 1):
            if pd.notna(under := now[f"p_below_{at}_in_{lead}"]):
                row[f"Under {measure(now[f'level_{at}'], model.unit)}"] = chance(under)
        lowest = np.fmin(skill, against)
        row["Skill"] = _score(lowest) + ("" if has_skill(lowest) else " (none)")
        row["Against"] = "persistence" if against < skill else "climatology"
        rows.append(row | {"Easier rival": _score(np.fmax(skill, against))})
    return pd.DataFrame(rows)


def _score(skill: float) -> str:
    return "untested" if pd.isna(skill) else number(skill, 2)


def spell_text(spells: pd.DataFrame, unit: str) -> str:
    if spells.empty:
        return "no spell on record"
    longest, last = spells.loc[spells["days"].idxmax()], spells.iloc[-1]
    text = (
        f"{count(len(spells), 'spell')} at or under {measure(last['threshold'], unit)}; "
        f"the longest lasted {longest['days']} days from {longest['start']:%Y-%m-%d}"
    )
    return text + (f"; one has run since {last['start']:%Y-%m-%d}" if last["ongoing"] else "")
