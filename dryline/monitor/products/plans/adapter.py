"""Drought plans as a product of the monitor. They read no source, but other products' results."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import pandas as pd

from dryline.core.conditions import Indicator
from dryline.core.language.titles import Title
from dryline.core.spelling_hints import did_you_mean
from dryline.monitor.bulletin.model import WHOLE_AREA
from dryline.monitor.products.plans.alerts import PlanCourse
from dryline.monitor.products.plans.config import EVERY_REGION, Plans
from dryline.monitor.products.watching import Indicators, Place, Watch
from dryline.monitor.reservoirs import RESULTS, Reservoir, reservoirs
from dryline.stages.options import DroughtPlan
from dryline.stages.replay import replay_plan


class PlansProduct:
    name = "plans"
    result_fields: Sequence[dict[str, str]] = (
        {"name": "stage", **Title("Drought-plan stage").attrs(kind="class")},
        {"name": "stage_months", **Title("Time in the stage").attrs("months")},
    )

    def __init__(self, section: Plans, reference: tuple[int, int]) -> None:
        self.section = section

    def watch(self, indicators: Indicators) -> Watch:
        player = PlanPlayer(self.section, indicators)
        followed = [course.followed() for course in player.courses()]
        return Watch(followed, list(dict.fromkeys(player.problems)))


class PlanPlayer:
    """Replays plans over a monitor's results. An indicator that is not there counts as missing."""

    def __init__(self, plans: Plans, indicators: Indicators) -> None:
        self.plans, self.indicators = plans.by_id, indicators
        self.problems: list[str] = []

    def courses(self) -> Iterator[PlanCourse]:
        for name, plan in self.plans.items():
            places = self._places(name, plan)
            own = [leaf.column for leaf in plan.leaves() if not leaf.place]
            shared, elsewhere = self._elsewhere(name, plan)
            frames = self.indicators.read(places, list(dict.fromkeys([*own, *RESULTS])))
            tables = dict(zip(places, frames, strict=True))
            stored, named = self._reservoirs(tables), self._named_reservoir(plan)
            for place, frame in tables.items():
                about = {column: self._about(name, place, column) for column in own} | elsewhere
                replay = replay_plan(plan, frame.assign(**shared))
                reservoir, other = (stored[place], None) if place in stored else named
                yield PlanCourse(name, place, replay, about, reservoir, other)

    def _reservoirs(self, results: dict[Place, pd.DataFrame]) -> dict[Place, Reservoir]:
        balances = {place: self.indicators.balance(place) for place in results}
        return reservoirs({place: (one, results[place]) for place, one in balances.items() if one})

    def _named_reservoir(self, plan: DroughtPlan) -> tuple[Reservoir | None, str | None]:
        """The first with a demand that a condition names as its place, and its id."""
        for wanted in (leaf.place for leaf in plan.leaves() if leaf.place):
            place = self._sites(wanted).get(wanted)
            if place and self.indicators.balance(place):
                (results,) = self.indicators.read([place], RESULTS)
                return self._reservoirs({place: results})[place], wanted
        return None, None

    def _places(self, name: str, plan: DroughtPlan) -> list[Place]:
        ids = [region for region in plan.regions if region != EVERY_REGION]
        if EVERY_REGION in plan.regions:
            named = {region for other in self.plans.values() for region in other.regions}
            every = [region for region in self._regions if region != WHOLE_AREA] or self._regions
            ids += [region for region in every if region not in named]
        found = [self._known(name, "region", self._regions, region) for region in ids]
        found += [self._known(name, "site", self._sites(site), site) for site in plan.sites]
        return [place for place in found if place]

    def _elsewhere(
        self, name: str, plan: DroughtPlan
    ) -> tuple[dict[str, pd.Series | float], dict[str, Indicator]]:
        """The indicators that name a place of their own."""
        columns: dict[str, pd.Series | float] = {}
        about = {}
        for leaf in plan.leaves():
            if not (leaf.place and leaf.indicator):
                continue
            known = self._regions | self._sites(leaf.place)
            if leaf.place not in known:
                known = {station.id: station for station in self.indicators.stations()} | known
            found = Indicator(name=leaf.indicator, long_name=leaf.indicator)
            columns[leaf.column] = float("nan")
            if place := self._known(name, "place", known, leaf.place):
                found = self._about(name, place, leaf.indicator)
                columns[leaf.column] = self.indicators.read([place], [leaf.indicator])[0][
                    leaf.indicator
                ]
            about[leaf.column] = found.model_copy(
                update={"place_name": place.name if place else leaf.place}
            )
        return columns, about

    def _about(self, name: str, place: Place, indicator: str) -> Indicator:
        offered = self.indicators.fields(place)
        if indicator in offered:
            return Indicator.model_validate(offered[indicator])
        owner = "the regions have" if place.kind == "region" else f"{place.id} has"
        self.problems.append(
            f"plan {name}: {owner} no indicator {indicator!r}. {did_you_mean(indicator, offered)}"
        )
        return Indicator(name=indicator, long_name=indicator)

    def _known(self, name: str, what: str, places: dict[str, Place], wanted: str) -> Place | None:
        if wanted not in places:
            hint = did_you_mean(wanted, places) if places else ""
            if not places and what != "region":
                hint = "A site's id is SOURCE:ID."
            self.problems.append(f"plan {name}: there is no {what} {wanted!r}. {hint}".strip())
        return places.get(wanted)

    @cached_property
    def _regions(self) -> dict[str, Place]:
        return {place.id: place for place in self.indicators.regions()}

    def _sites(self, wanted: str) -> dict[str, Place]:
        """Those of the source that an id begins with."""
        return {place.id: place for place in self.indicators.sites(wanted.partition(":")[0])}
