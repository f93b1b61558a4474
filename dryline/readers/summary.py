"""What was understood of some files: `dryline inspect`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dryline.readers.assembly import Assembly
from dryline.readers.fields import UNKNOWN_UNIT, EnsembleError, Request, Sites, setting
from dryline.readers.opening import Paths
from dryline.readers.options import ReadOptions
from dryline.readers.series import WantedStep, assembled, parts
from dryline.readers.unit_advice import field_advice
from dryline.variables import VARIABLES, variable

# Few places are drier or wetter, and a wrong unit is off by a factor of 10 to 1000.
_USUAL_RAIN_MM_A_YEAR = (70, 6000)
# Below this, monthly values whose unit the user had to give may well be means per day.
_MOST_MEANS_PER_DAY = 200


@dataclass
class VariableSummary:
    name: str
    unit: str
    source: str  # its name and unit in the file
    low: float = np.inf
    high: float = -np.inf
    total: float = 0
    zeros: int = 0
    by_time: list[int] = field(default_factory=list)  # sites with a value
    by_site: np.ndarray | int = 0  # times with a value

    def add(self, values: np.ndarray) -> None:
        present = np.isfinite(values)
        self.low = min(self.low, values.min(where=present, initial=np.inf))
        self.high = max(self.high, values.max(where=present, initial=-np.inf))
        self.total += values.sum(where=present, dtype=float)
        self.zeros += int((values == 0).sum())
        self.by_time += present.sum(axis=1).tolist()
        self.by_site = self.by_site + present.sum(axis=0)

    @property
    def count(self) -> int:
        return sum(self.by_time)

    @property
    def mean(self) -> float:
        return self.total / self.count if self.count else np.nan

    @property
    def missing_share(self) -> float:
        """Among the sites that have any value: the sea is no gap."""
        return 1 - self.count / max(int(np.count_nonzero(self.by_site)) * len(self.by_time), 1)

    def gaps(self) -> list[tuple[int, int]]:
        """The first and last position of each run of times with no value, longest first."""
        edges = np.flatnonzero(np.diff([0, *(np.array(self.by_time) == 0), 0])).tolist()
        runs = zip(edges[::2], (stop - 1 for stop in edges[1::2]), strict=True)
        return sorted(runs, key=lambda run: run[0] - run[1])


@dataclass(frozen=True)
class Summary:
    formats: list[str]
    steps: list[str]  # of the files
    step: str
    times: np.ndarray
    preliminary: np.ndarray
    sites: Sites
    variables: list[VariableSummary]
    unread: list[str]
    doubts: list[str]
    layouts: dict[str, dict[str, Any]]  # by file, the settings that state its table
    forecast: str | None = None  # what the files hold, of which one member is summarised


def summarise(paths: Paths, *, step: WantedStep, options: ReadOptions) -> Summary:
    """Read the files through, in bounded memory."""
    try:
        return _summarise(paths, step, Request(options, tuple(VARIABLES)))
    except EnsembleError:
        return _summarise(paths, step, Request(options, tuple(VARIABLES), forecast=True))


def _summarise(paths: Paths, step: WantedStep, request: Request) -> Summary:
    options, forecast = request.options, None
    found: dict[str, VariableSummary] = {}
    times, preliminary = [], []
    with assembled(paths, step, request) as assembly:
        if request.forecast:
            assembly, forecast = _first_member(assembly, step)
        assembly.require_a_step()
        for part in parts(assembly):
            times.append(part["time"].to_numpy())
            preliminary.append(part["preliminary"].to_numpy())
            for name in map(str, part):
                new = VariableSummary(name, part[name].attrs["units"], _source(name, assembly))
                found.setdefault(name, new).add(part[name].to_numpy())
    used = {field.name for field in assembly.fields} | request.names_found
    return Summary(
        formats=list(dict.fromkeys(field.format for field in assembly.fields)),
        steps=list(dict.fromkeys(field.clock.describe() for field in assembly.fields)),
        step=assembly.step,
        times=np.concatenate(times).astype("M8[M]" if assembly.step == "monthly" else "M8[D]"),
        preliminary=np.concatenate(preliminary),
        sites=assembly.sites,
        variables=list(found.values()),
        unread=[name for name in request.names_seen if name not in used],
        doubts=[doubt for v in found.values() if (doubt := _doubt(v, assembly, options))],
        layouts=request.layouts,
        forecast=forecast,
    )


def _first_member(whole: Assembly, step: WantedStep) -> tuple[Assembly, str]:
    starts = {field.issued for field in whole.fields if field.issued is not None}
    latest = [field for field in whole.fields if field.issued == max(starts, default=None)]
    starts |= whole.request.issues_seen
    text = f"{len({field.member for field in latest})} members"
    if starts:
        text += f", issued {max(starts).astype('M8[m]')}"
        text += f" (the last of {len(starts)} starts)" * (len(starts) > 1)
    first = [field for field in latest if field.member == latest[0].member]
    return Assembly(first, step, whole.request), f"{text}; the first member is shown"


def _source(name: str, assembly: Assembly) -> str:
    fields = [field for field in assembly.fields if field.variable == name]
    if not fields:
        return "derived"
    names = list(dict.fromkeys(field.name for field in fields))
    units = " or ".join(dict.fromkeys(field.unit for field in fields))
    return f"{names[0][:60] if len(names) == 1 else f'{len(names)} columns'} [{units}]"


def _doubt(found: VariableSummary, assembly: Assembly, options: ReadOptions) -> str | None:
    name, known, step = found.name, variable(found.name), assembly.step
    if not found.count:
        return f"{name} has no complete {'month' if step == 'monthly' else 'day'}."
    if found.unit == UNKNOWN_UNIT and known:
        own = [field for field in assembly.fields if field.variable == name]
        # One that is derived is in doubt through its parts.
        return f"{name} has no unit. {field_advice(own)}" if own else None
    steps_a_year = 12 if step == "monthly" else 365.25
    if len(found.by_time) < steps_a_year - 1:
        return None
    if found.low == found.high and not name.startswith("snow"):
        return f"{name} is {found.low:g} throughout."
    if name != "precipitation":
        return None
    yearly = found.mean * steps_a_year
    totals = all(field.clock.step == "monthly" for field in assembly.fields)
    if totals and "/" not in options.units.get(name, "/") and yearly < _MOST_MEANS_PER_DAY:
        return (
            f"{yearly:,.0f} mm of precipitation a year is a desert's. If the numbers are means per "
            f"day, it is {yearly * 365.25 / 12:,.0f} mm: make the unit {options.units[name]}/day."
        )
    if not _USUAL_RAIN_MM_A_YEAR[0] <= yearly <= _USUAL_RAIN_MM_A_YEAR[1]:
        return f"{yearly:,.0f} mm of precipitation a year is unusual. Check the unit."
    if step == "daily" and not found.zeros and found.missing_share > 0.1:
        cure = setting("--blanks dry", "blanks")
        return f"No day is dry, but many are missing. If only the wet days are listed, give {cure}."
    return None
