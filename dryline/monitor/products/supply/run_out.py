"""When the water runs out, in a monitor: its fit, its results and its alert."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.hazards import Severity
from dryline.core.language import translatable
from dryline.core.language.titles import Amount, Title
from dryline.core.periods import add_months, last_day, months_between
from dryline.core.records import Finding, rounded
from dryline.core.sentences import stated
from dryline.monitor.products.drought.alerts import MONTHS_WITHOUT_DATA
from dryline.monitor.products.supply.config import RUN_OUT_LEADS, SupplyConfig
from dryline.monitor.products.watching import Followed, Place
from dryline.monitor.reservoirs import GAIN, USABLE
from dryline.run_out.balance import by_calendar_month
from dryline.run_out.defaults import MONTHS
from dryline.run_out.fit import fit_run_out
from dryline.run_out.model import RunOutModel
from dryline.run_out.record import ReservoirRecord
from dryline.stats.monthly import month_numbers
from dryline.variables import RESERVOIR_FLOWS

_LEVELS: tuple[tuple[str, Severity], ...] = (
    (translatable("possible"), "moderate"),
    (translatable("likely"), "severe"),
    (translatable("imminent"), "extreme"),
)
# The months within which the water is to end, if it stays this dry, for each of those levels.
_MONTHS_LEFT = (MONTHS, 6, 3)
_EVEN_CHANCE = 0.5


def fit_balance(
    section: SupplyConfig, data: xr.Dataset, reference: tuple[int, int]
) -> RunOutModel | None:
    """Of the block's reservoirs that have a demand."""
    present = data.indexes["site"]
    sites = [site for site in section.with_demand() if site in present]
    if not sites or not {"storage", "storage_percent"} & set(data):
        return None
    capacity = np.array([section.capacity(site) for site in sites], float)
    return fit_run_out(
        _record(data, sites, capacity),
        capacity=capacity,
        demand=np.hstack([by_calendar_month(section.storage[site].demand or 0) for site in sites]),
        floor=[section.floor(site) for site in sites],
        reference=reference,
    )


def balance_results(
    model: RunOutModel, data: xr.Dataset, months: pd.DatetimeIndex, risk: float
) -> dict[str, xr.Variable]:
    """For all the block's sites. Those without a demand have no values."""
    sites = model.sites.axes["site"].tolist()
    record = ReservoirRecord.of(_record(data, sites, model.capacity))
    gains = record.monthly_gains(model.has_inflow, model.demand)
    about = _about()
    values = np.full((len(about), len(months), data.sizes["site"]), np.nan)
    columns = data.indexes["site"].get_indexer(sites)
    for row, number in enumerate(month_numbers(months, "The months").tolist()):
        storage = record.storage.between(number, number).values[0]
        recent = gains.between(number - 11, number).values
        outlook = model.outlook(number, storage, recent, risk=risk)
        values[:, row, columns] = [
            storage - model.floor,
            recent[-1],
            outlook.months_left[0],
            np.minimum(outlook.saving_needed, 100),
            *(outlook.chances[lead - 1] for lead in RUN_OUT_LEADS),
        ]
    return {
        name: xr.Variable(("time", "site"), found, attrs)
        for (name, attrs), found in zip(about.items(), values, strict=True)
    }


def _about() -> dict[str, dict[str, str]]:
    about = {
        USABLE: Title("Storage above the floor").attrs("hm3"),
        GAIN: Title("Inflow of the water balance").attrs("m3 s-1"),
        "run_out_months": Title("Time until the water ends, if it stays this dry").attrs("months"),
        "run_out_saving": Title("Smallest cut that averts the risk of running out").attrs("%"),
    }
    for lead in RUN_OUT_LEADS:
        title = Title("Chance of running out within {span}", span=Amount(lead, "months"))
        about[f"p_run_out_in_{lead}"] = title.attrs("1", "probability")
    return about


def _record(data: xr.Dataset, sites: list[str], capacity: np.ndarray) -> xr.Dataset:
    own = data.sel(site=sites).astype(float)
    volumes = [own["storage"]] if "storage" in own else []
    if "storage_percent" in own:
        volumes.append(own["storage_percent"] * capacity / 100)
    flows = {name: own[name] for name in RESERVOIR_FLOWS if name in own}
    return xr.Dataset({"storage": volumes[0].fillna(volumes[-1]).drop_attrs(), **flows})


@dataclass(frozen=True)
class RunOutCourse:
    """One reservoir's alert."""

    place: Place
    # By month, under the monitor's names.
    results: pd.DataFrame
    section: SupplyConfig

    def followed(self) -> Followed:
        return Followed(self.place, "run_out", self.finding, judged=self._is_judged)

    def finding(self, month: date) -> Finding | None:
        row, (levels, starts) = months_between(self._start, month), self._course
        if not 0 <= row < len(levels):
            return None
        over = not levels[row]
        if over and not (row and levels[row - 1] and self._is_judged(month)):
            return None
        level, start = int(levels[row - over]), add_months(self._start, int(starts[row - over]))
        values = {
            "chance": rounded(self._chance[row], 4),
            "months_left": rounded(self._left[row], 0),
            "saving": rounded(self.results["run_out_saving"].iloc[row], 0),
        }
        facts = {"place": self.place.name, "month": month, "risk": self.section.risk, "over": over}
        return Finding(
            key=f"{start:%Y-%m}",
            hazard="run_out",
            basis="observed",
            level=level,
            level_name=_LEVELS[level - 1][0],
            severity=_LEVELS[level - 1][1],
            start=start,
            end=last_day(add_months(month, -1)) if over else None,
            values=values,
            **stated("run_out.alert", **facts, **values),
        )

    def _is_judged(self, month: date) -> bool:
        row = months_between(self._start, month)
        return 0 <= row < len(self._chance) and not np.isnan(self._chance[row])

    @cached_property
    def _course(self) -> tuple[np.ndarray, np.ndarray]:
        """By month: the alert's level, and the row in which its episode began."""
        levels, starts = np.zeros((2, len(self.results)), int)
        if self.section.alerts == "none":
            return levels, starts
        risk, soon = self.section.risk, self.results["p_run_out_in_3"].to_numpy()
        by_chance = [soon >= _EVEN_CHANCE, self._chance >= _EVEN_CHANCE, self._chance >= risk]
        by_dry_case = np.sum([self._left <= months for months in _MONTHS_LEFT], axis=0)
        called_for = np.maximum(np.select(by_chance, [3, 2, 1]), by_dry_case).tolist()
        level = start = silent = 0
        for row, chance in enumerate(self._chance.tolist()):
            start, silent = start if level else row, silent + 1 if np.isnan(chance) else 0
            if not silent:
                # It ends only at half the risk, so that it does not flap.
                level = max(called_for[row], int(level > 0 and chance >= risk / 2))
            elif silent > MONTHS_WITHOUT_DATA:
                level = 0
            levels[row], starts[row] = level, start
        return levels, starts

    @cached_property
    def _chance(self) -> np.ndarray:
        return self.results[f"p_run_out_in_{MONTHS}"].to_numpy()

    @cached_property
    def _left(self) -> np.ndarray:
        return self.results["run_out_months"].to_numpy()

    @cached_property
    def _start(self) -> date:
        return self.results.index[0].date()
