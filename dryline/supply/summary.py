"""Each site's newest month: as JSON, and as blocks for the terminal and the report."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.periods import add_months
from dryline.core.records import rounded
from dryline.core.wording import chance, count, has_skill, measure, month_name, number
from dryline.documents.blocks import Block, Facts, Text, TextTable, frame_table
from dryline.errors import InputError
from dryline.flags import flag_names
from dryline.supply.drift import drift_text, supply_drift
from dryline.supply.kinds import BANDS, FLOW_WINDOWS, LEADS, MINIMUM_YEARS
from dryline.supply.low_flow import low_flow_spells
from dryline.supply.model import SupplyModel
from dryline.supply.sentences import CLASS_NAMES
from dryline.supply.titles import title
from dryline.writers.spelling import flags_text

ABOUT_THE_OUTLOOK = (
    "The outlook assumes that dams and pumps are run as in the reference period. Its skill is "
    "against the harder of two rivals: climatology, and persistence, which is today's value plus "
    "the usual change. 1 is perfect, and 0 no better."
)
_MOST_SITES_SHOWN = 10


class SupplySummary:
    """A model's results on a record. `names` has each site's, and `threshold` is of low flow."""

    def __init__(
        self,
        model: SupplyModel,
        readings: xr.DataArray,
        names: Mapping[str, str],
        threshold: float | None = None,
    ) -> None:
        self.model, self.names = model, names
        self.months: dict[str, pd.DataFrame] = {}
        self.spells: dict[str, pd.DataFrame] = {}
        results = model.apply(readings)
        for site in names:
            table = _months(results.sel(site=site))
            if table.empty:
                continue
            self.months[site] = table
            if model.measure == "flow" and table["class"].notna().any():
                self.spells[site] = low_flow_spells(
                    readings.sel(site=site), threshold=threshold, reference=model.reference
                )

    def blocks(self) -> Iterator[Block]:
        for site, table in list(self.months.items())[:_MOST_SITES_SHOWN]:
            if len(self.months) > 1:
                yield Text(self.names[site], "heading")
            yield supply_facts(self.model, table, self.spells.get(site))
            if (outlook := outlook_table(self.model, table, "Outlook")).rows:
                yield outlook
        if (more := len(self.months) - _MOST_SITES_SHOWN) > 0:
            yield Text(f"And {more:,} more sites: see --output or --json.")
        yield Text(ABOUT_THE_OUTLOOK)

    def document(self) -> dict[str, Any]:
        skills = self.model.skill()
        sites = []
        for site, table in self.months.items():
            skill = skills.sel(site=site, drop=True).to_dataframe().reset_index()
            drift = supply_drift(table["index"])
            found = {
                "site": site,
                "month": f"{table.index[-1]:%Y-%m}",
                "values": json.loads(table.iloc[-1].to_json(double_precision=5)),
                "skill": json.loads(skill.to_json(orient="records", double_precision=4)),
                "drift": {name: rounded(value, 3) for name, value in drift.items()},
            }
            if site in self.spells:
                dated = self.spells[site].astype(dict.fromkeys(("start", "end", "lowest_on"), str))
                found["spells"] = json.loads(dated.to_json(orient="records", double_precision=5))
            sites.append(found)
        return {
            "kind": self.model.measure,
            "unit": self.model.unit,
            "reference": "{}-{}".format(*self.model.reference),
            "sites": sites,
        }

    def stacked(self, parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """The `months` or the `spells` as one table, which names the sites if there are several."""
        table = pd.concat(parts, names=["site"]).reset_index("site", drop=len(self.names) == 1)
        if "class" in table:
            table = table.drop(columns=list(BANDS)).astype({"class": "Int8"})
        return table


def _months(results: xr.Dataset) -> pd.DataFrame:
    """One site's months from its first value to its last, with all flags in one column."""
    table = results.reset_coords(drop=True).to_dataframe()
    known = table.index[table["value"].notna()]
    table = table.loc[known.min() : known.max()] if len(known) else table.iloc[:0]
    flagged = [name for name in ("value", "index", "median_in_1") if name in table]
    flags = []
    for row in table[[f"{name}_flag" for name in flagged]].to_numpy():
        raised = {
            name: flag_names(int(bits)) for name, bits in zip(flagged, row, strict=True) if bits
        }
        flags.append(flags_text(raised))
    return table.drop(columns=table.filter(regex="_flag$").columns).assign(flags=flags)


def newest(table: pd.DataFrame) -> pd.Series:
    """The last month that has a value, of one site's results."""
    if (month := table["value"].last_valid_index()) is None:
        raise InputError("No month has enough readings for a value.")
    return table.loc[month]


def supply_facts(
    model: SupplyModel, table: pd.DataFrame, spells: pd.DataFrame | None = None
) -> Facts:
    facts = _standing(model, table)
    if spells is not None:
        facts["Low flow"] = spell_text(spells, model.unit)
    return Facts(list(facts.items()))


def _standing(model: SupplyModel, table: pd.DataFrame) -> dict[str, str]:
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


def outlook_table(model: SupplyModel, table: pd.DataFrame, heading: str = "") -> TextTable:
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
    return frame_table(pd.DataFrame(rows), heading)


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
