"""One river's, reservoir's or well's record, as alerts, spells and entries in the bulletin."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from dryline.core.hazards import Hazard, severity_on_scale
from dryline.core.periods import add_months, last_day, months_between
from dryline.core.records import Event, Finding, rounded
from dryline.core.sentences import stated
from dryline.flags import flag_names
from dryline.monitor.products.drought.alerts import MONTHS_WITHOUT_DATA
from dryline.monitor.products.supply.config import MOST_LEVELS, SupplyConfig
from dryline.monitor.products.supply.entries import SupplyLead, SupplyLevel, SupplyMonth
from dryline.monitor.products.watching import Followed, Place
from dryline.monitor.reservoirs import Reservoir
from dryline.supply.kinds import LEADS, Kind, monitor_name, standing_class
from dryline.supply.low_flow import spells_under
from dryline.writers.spelling import significant

_HAZARDS: dict[Kind, Hazard] = {
    "flow": "low_flow",
    "storage": "low_storage",
    "groundwater": "low_groundwater",
}
_STANDING = ("value", "index", "class", "class_flag", "percentile", "percent_of_normal")
_AHEAD = ("median", "low", "high", "skill", "persistence_skill")


def result_names(kind: Kind, unit: str, offered: Collection[str]) -> dict[str, str]:
    """The library's name of each result that a record needs, by the monitor's."""
    below = [f"p_below_{number}" for number in range(1, MOST_LEVELS + 1)]
    names = [*_STANDING, *(f"{name}_in_{lead}" for name in (*_AHEAD, *below) for lead in LEADS)]
    names += {"flow": ["threshold"], "storage": ["percent_of_capacity"] * (unit != "%")}.get(
        kind, []
    )
    own = {monitor_name(kind, unit, name): name for name in names}
    return {key: name for key, name in own.items() if re.sub("_flag$", "", key) in offered}


@dataclass(frozen=True)
class SiteRecord:
    place: Place
    kind: Kind
    unit: str
    # By month, under the library's names.
    results: pd.DataFrame
    section: SupplyConfig
    reference: tuple[int, int]
    # If it has a water balance.
    reservoir: Reservoir | None = None

    @property
    def own_id(self) -> str:
        return self.place.id.removeprefix(f"{self.place.source}:")

    def followed(self) -> Followed:
        hazard = _HAZARDS[self.kind]
        return Followed(
            self.place,
            hazard,
            self.finding,
            self.entry,
            events=self._events(),
            judged=self._is_read,
        )

    def _is_read(self, month: date) -> bool:
        return (row := self._row(month)) >= 0 and self._get("value", row) is not None

    def entry(self, month: date) -> SupplyMonth | None:
        if (row := self._row(month)) < self._first_row:
            return None
        value, place, rank = self._get("value", row), self.place, self._get("class", row)
        before = self._get("value", row - 1) if row else None
        system = self.section.storage.get(self.own_id) if self.kind == "storage" else None
        return SupplyMonth(
            id=place.id,
            name=place.name,
            latitude=place.latitude,
            longitude=place.longitude,
            regions=list(place.regions),
            measure=self.kind,
            unit=self.unit,
            members=list(system.members) if system else [],
            reference="{}-{}".format(*self.reference),
            value=value,
            change_1=None if value is None or before is None else round(value - before, 6),
            index=self._get("index", row, 2),
            rank=None if rank is None else int(rank),
            percentile=self._get("percentile", row, 1),
            percent_of_normal=self._get("percent_of_normal", row, 1),
            percent_of_capacity=self._share(row),
            months_of_low_flow=None
            if self._get("threshold", row) is None or value is None
            else int(self._low_runs[row]),
            levels=self._levels,
            outlook=[lead for months in LEADS if (lead := self._lead(row, months))],
            flags=flag_names(int(self._get("class_flag", row) or 0)),
            run_out=self.reservoir.answer(month) if self.reservoir else None,
        )

    def finding(self, month: date) -> Finding | None:
        """Level 1 is low for the time of year. Each of the agency's levels is one more."""
        row, (levels, starts) = self._row(month), self._course
        if not 0 <= row < len(levels):
            return None
        value, rank = self._get("value", row), self._get("class", row)
        over = not levels[row]
        if over and not (row and levels[row - 1] and value is not None):
            return None
        level, start = int(levels[row - over]), add_months(self._start, int(starts[row - over]))
        passed = self._levels[level - 2] if level > 1 else None
        facts = stated(
            "supply.alert",
            place=self.place.name,
            month=month,
            measure=self.kind,
            unit=self.unit,
            value=value,
            percent_of_capacity=self._share(row),
            rank=self._standing(row),
            level=passed.name if passed and not over else None,
            level_value=passed.value if passed and not over else None,
            over=over,
        )
        return Finding(
            key=f"{start:%Y-%m}",
            hazard=_HAZARDS[self.kind],
            basis="observed",
            level=level,
            level_name=passed.name if passed else "low",
            severity=severity_on_scale(level - 1, len(self._levels)) if passed else "minor",
            start=start,
            end=last_day(add_months(month, -1)) if over else None,
            values={"value": value, "index": self._get("index", row, 2), "class": rank},
            **facts,
        )

    @cached_property
    def _course(self) -> tuple[np.ndarray, np.ndarray]:
        """By month: the alert's level, and the row in which its episode began."""
        levels, starts = np.zeros((2, len(self.results)), int)
        if self.section.alerts == "none":
            return levels, starts
        level = start = silent = 0
        is_low = False
        for row, value in enumerate(self._columns["value"]):
            start, silent = start if level else row, silent + 1 if np.isnan(value) else 0
            if not silent:
                rank = self._standing(row)
                is_low = self.section.alerts == "low" and (rank == 1 or (is_low and rank == 2))
                passed = sum(value < one.value for one in self._levels)
                level = 1 + passed if passed else int(is_low)
            elif silent > MONTHS_WITHOUT_DATA:
                level, is_low = 0, False
            levels[row], starts[row] = level, start
        return levels, starts

    def _events(self) -> list[Event]:
        threshold = self.results["threshold"].max() if "threshold" in self.results else np.nan
        events = []
        for spell in spells_under(self.results["value"], threshold, daily=False).to_dict("records"):
            start, peak, end = (spell[name].date() for name in ("start", "lowest_on", "end"))
            facts = {"months": months_between(start, end) + 1, "lowest": spell["lowest"]}
            facts["threshold"] = threshold
            # Days times m³/s, in hm³.
            values = facts | {"deficit_hm3": round(spell["deficit"] * 0.0864, 4)}
            told = stated("supply.spell", start=start, peak=peak, **facts)
            events.append(
                Event(
                    start=start, peak=peak, end=end, ongoing=spell["ongoing"], values=values, **told
                )
            )
        return events

    def _lead(self, row: int, months: int) -> SupplyLead | None:
        found = {
            name: self._get(f"{name}_in_{months}", row, 3 if "skill" in name else None)
            for name in _AHEAD
        }
        if found["median"] is None:
            return None
        chances = [
            self._get(f"p_below_{at + 1}_in_{months}", row, 3) for at in range(len(self._levels))
        ]
        return SupplyLead.model_validate(found | {"months": months, "p_below": chances})

    def _standing(self, row: int) -> int | None:
        return standing_class(self._get("class", row), self._get("percentile", row, 1))

    def _share(self, row: int) -> float | None:
        return self._get("value" if self.unit == "%" else "percent_of_capacity", row, 2)

    def _get(self, name: str, row: int, digits: int | None = None) -> float | None:
        if name not in self._columns:
            return None
        return rounded(self._columns[name][row], 12 if digits is None else digits)

    def _row(self, month: date) -> int:
        return months_between(self._start, month)

    @cached_property
    def _columns(self) -> dict[str, np.ndarray]:
        return dict(zip(self.results.columns, self.results.to_numpy().T, strict=True))

    @cached_property
    def _start(self) -> date:
        return self.results.index[0].date()

    @cached_property
    def _first_row(self) -> int:
        return int(np.isnan(self._columns["value"]).argmin())

    @cached_property
    def _levels(self) -> list[SupplyLevel]:
        given = self.section.levels(self.kind, self.own_id, self.unit)
        values = significant(np.array(list(given.values()), float)).tolist()
        return [SupplyLevel(name=n, value=v) for n, v in zip(given, values, strict=True)]

    @cached_property
    def _low_runs(self) -> np.ndarray:
        rows, is_low = (
            np.arange(len(self.results)),
            self._columns["value"] <= self._columns["threshold"],
        )
        return rows - np.maximum.accumulate(np.where(is_low, -1, rows))
