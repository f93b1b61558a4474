"""`[supply]`: river flow, reservoir storage and groundwater.

[supply]
sources = ["reservoirs", "rivers"]   # every site with one of these is rated
# reference = "2001-2024"            # default: the monitor's
# alerts = "low"                     # or "levels" for the agency's own levels only, or "none"

[supply.storage."Upper Lake"]        # a site's id in its source; all of this is optional
capacity = 120                       # hm³, or with a unit: "97 TAF"
levels = { Attention = "60%", Reserve = 25 }
demand = 3.5                         # m³/s, or twelve: says when the water runs out
floor = 8                            # hm³ that cannot be drawn

[supply.storage.City]                # a system: the sum of its members
members = ["Upper Lake", "Lower Lake"]

[supply.flow."Old Bridge"]
threshold = 2.5                      # m³/s, for low-flow spells
"""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, Literal, Self, cast

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from dryline.core.options import Section, Years
from dryline.errors import ConfigError
from dryline.monitor.config.monthly import SiteSum, SourcedSection, WrittenQuantities
from dryline.quantities import Flow, Metres, Volume, in_unit, split_quantity
from dryline.run_out.defaults import FLOOR, MONTHS, RISK
from dryline.supply.kinds import VARIABLES, Kind
from dryline.variables import RESERVOIR_FLOWS

MOST_LEVELS = 6
# The months within which the chance of running out is a result.
RUN_OUT_LEADS = (3, 6, MONTHS)
RUN_OUT_INDICATORS = (
    "run_out_months",
    "run_out_saving",
    *(f"p_run_out_in_{lead}" for lead in RUN_OUT_LEADS),
)


def _volume_or_share(level: float | str) -> float | str:
    try:
        if isinstance(level, str) and not _is_share(level):
            in_unit(level, "hm3")
    except ValueError:
        raise ValueError(
            'give hm³ as a number, a volume like "20 TAF", or a share of capacity like "40%"'
        ) from None
    return level


def _is_share(level: float | str) -> bool:
    return isinstance(level, str) and split_quantity(level)[1] == "%"


def _by_month(demand: Any) -> Any:
    flows = demand if isinstance(demand, list | tuple) else [demand]
    if len(flows) not in (1, 12):
        raise ValueError("give one flow, or twelve from January on")
    return flows


_Demand = Annotated[tuple[Annotated[Flow, Field(ge=0)], ...], BeforeValidator(_by_month)]


class WellOptions(Section):
    # By name, in m.
    levels: dict[str, Metres] = Field(default_factory=dict, max_length=MOST_LEVELS)


class RiverOptions(Section):
    levels: dict[str, Flow] = Field(default_factory=dict, max_length=MOST_LEVELS)
    # Default: the monthly mean flow that is exceeded 95% of the time.
    threshold: Flow | None = Field(None, ge=0)


class ReservoirOptions(Section):
    # Default for a system: the sum of its members'.
    capacity: Volume | None = Field(None, gt=0)
    levels: dict[str, Annotated[float | str, AfterValidator(_volume_or_share)]] = Field(
        default_factory=dict, max_length=MOST_LEVELS
    )
    members: tuple[str, ...] = ()
    demand: _Demand | None = None
    floor: Annotated[float | str, AfterValidator(_volume_or_share)] = FLOOR


class SupplyConfig(SourcedSection):
    leading = tuple(name for names in VARIABLES.values() for name in names)

    reference: Years | None = None
    alerts: Literal["low", "levels", "none"] = "low"
    # The chance of running out that raises an alert, and that the smallest cut must stay under.
    risk: float = Field(RISK, gt=0, lt=1)
    flow: dict[str, RiverOptions] = Field(default_factory=dict)
    storage: dict[str, ReservoirOptions] = Field(default_factory=dict)
    groundwater: dict[str, WellOptions] = Field(default_factory=dict)

    def own_reference(self) -> tuple[int, int] | None:
        return self.reference

    def as_calibrated(self) -> Self:
        return self.model_copy(update={"alerts": "low"})

    def site_sums(self) -> dict[str, SiteSum]:
        sums = {}
        for name, members in ((name, own.members) for name, own in self.storage.items()):
            weights = {summed: [1.0] * len(members) for summed in ("storage", *RESERVOIR_FLOWS)}
            sizes = [size for member in members if (size := self.capacity(member))]
            if len(sizes) == len(members):
                weights["storage_percent"] = [size / sum(sizes) for size in sizes]
            if members:
                sums[name] = SiteSum(members, weights)
        return sums

    def capacities(self) -> dict[str, float]:
        return {site: full for site in self.storage if (full := self.capacity(site))}

    def named_sites(self) -> Iterator[tuple[str, str]]:
        for kind in VARIABLES:
            for site, options in getattr(self, kind).items():
                for name in getattr(options, "members", ()) or [site]:
                    yield f"[supply.{kind}.{site}]", name

    def quantities(self, written: dict[str, Any]) -> Iterator[WrittenQuantities]:
        for source, kind in product(self.sources, VARIABLES):
            for site, own in written.get(kind, {}).items():
                levels = own.get("levels", {}).values()
                values = [own.get("capacity"), own.get("threshold"), own.get("floor"), *levels]
                for name in VARIABLES[kind]:
                    yield WrittenQuantities(source, name, f"[supply.{kind}.{site}]", values)
                if demand := own.get("demand"):
                    for name in "inflow", "withdrawal":
                        table = f"[supply.{kind}.{site}]"
                        yield WrittenQuantities(source, name, table, list(_by_month(demand)))

    def with_demand(self) -> list[str]:
        """The reservoirs and systems that have a water balance."""
        return [site for site, own in self.storage.items() if own.demand]

    def floor(self, site: str) -> float:
        return self._storage_level(site, self.storage[site].floor, "hm3")

    def capacity(self, site: str) -> float | None:
        own = self.storage.get(site, ReservoirOptions())
        sizes = [size for member in own.members if (size := self.capacity(member))]
        return own.capacity or (sum(sizes) if sizes and len(sizes) == len(own.members) else None)

    def levels(self, kind: Kind, site: str, unit: str) -> dict[str, float]:
        """A site's levels in the unit of its values, from the highest down."""
        own, levels = getattr(self, kind).get(site), {}
        for name, level in own.levels.items() if own else ():
            levels[name] = self._storage_level(site, level, unit) if kind == "storage" else level
        return dict(sorted(levels.items(), key=lambda item: (-item[1], item[0])))

    def _storage_level(self, site: str, level: float | str, unit: str) -> float:
        full, is_share = self.capacity(site), _is_share(level)
        amount = split_quantity(str(level))[0] if is_share else cast(float, in_unit(level, "hm3"))
        if is_share == (unit == "%"):
            return amount
        if full:
            return amount * full / 100 if is_share else 100 * amount / full
        if isinstance(level, str):
            given = "in %" if is_share else "as a volume"
            raise ConfigError(f"[supply.storage.{site}]: a level {given} needs a capacity.")
        # Of a reservoir that is known in percent alone, a bare number can only be that.
        return amount

    @model_validator(mode="after")
    def _whole_balances(self) -> Self:
        for site in self.with_demand():
            if not (capacity := self.capacity(site)):
                raise ValueError(f"{site!r} has a demand, so give it a capacity")
            if self.floor(site) >= capacity:
                raise ValueError(f"the floor of {site!r} must be under its capacity")
        return self

    @model_validator(mode="after")
    def _plain_members(self) -> Self:
        for name, system in self.storage.items():
            if len(set(system.members)) < len(system.members):
                raise ValueError(f"the system {name!r} names a member twice")
            for member in system.members:
                if member in self.storage and self.storage[member].members:
                    raise ValueError(f"the system {name!r} holds a system: name its reservoirs")
        return self
