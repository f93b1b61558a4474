"""A plan's course at one place, as an alert, periods on record and entries in the bulletin."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from dryline.core.conditions import ConditionMonth, Indicator
from dryline.core.hazards import severity_on_scale
from dryline.core.periods import add_months, last_day, months_between, parse_month
from dryline.core.records import Event, Finding
from dryline.core.sentences import stated
from dryline.monitor.products.plans.entries import StageMonth
from dryline.monitor.products.watching import Followed, Place
from dryline.monitor.reservoirs import Reservoir
from dryline.stages.acting import plan_outlook, with_savings
from dryline.stages.options import Condition
from dryline.stages.replay import Replay
from dryline.stats.runs import unbroken_runs


@dataclass(frozen=True)
class PlanCourse:
    plan_id: str
    place: Place
    replay: Replay
    # By the replay's column.
    about: dict[str, Indicator]
    # The reservoir whose water it saves, and that one's id if it is not the plan's own place.
    reservoir: Reservoir | None = None
    reservoir_id: str | None = None
    _causes: dict[int, ConditionMonth | None] = field(default_factory=dict)

    def followed(self) -> Followed:
        results = self.replay.months.rename(columns={"months": "stage_months"})
        events = self._events()
        return Followed(
            self.place,
            "plan_stage",
            self.finding,
            self.entry,
            results,
            events,
            self._held_at,
            judged=self._has_data,
        )

    def with_savings(self) -> Replay:
        """The record as it would have been under the plan, where its reservoir is known."""
        if self.reservoir is None or np.isnan(self.reservoir.storage).all():
            return self.replay
        model = self.reservoir.model
        return with_savings(
            self.replay,
            self.reservoir.storage,
            capacity=model.capacity[0],
            demand=model.demand,
            floor=model.floor[0],
            place=self.reservoir_id,
        )

    def _held_at(self, stages: Mapping[date, int]) -> Followed:
        rows = {months_between(self._start, month): stage for month, stage in stages.items()}
        return replace(self, replay=replace(self.replay, held=rows), _causes={}).followed()

    def entry(self, month: date) -> StageMonth | None:
        entry = self._standing(month)
        if entry is None or self.reservoir is None:
            return entry
        outlook = plan_outlook(self.replay, self.reservoir.traces(month), place=self.reservoir_id)
        return entry.model_copy(update={"outlook": outlook})

    def _has_data(self, month: date) -> bool:
        entry = self._standing(month)
        return entry is not None and entry.has_data

    def _standing(self, month: date) -> StageMonth | None:
        row, plan, place = months_between(self._start, month), self.replay.plan, self.place
        if not self._known[: row + 1].any():
            return None
        stage, since = int(self.replay.stages[row]), int(self._since[row])
        own = plan.stages[stage - 1] if stage else None
        return StageMonth(
            plan=self.plan_id,
            plan_name=plan.name or self.plan_id,
            place_kind=place.kind,
            place_id=place.id,
            place_name=place.name,
            regions=list(place.regions),
            stages=self._names,
            stage=stage if self._known[row] else None,
            since=f"{add_months(self._start, since):%Y-%m}",
            before=self._before(since),
            actions=list(own.actions) if own else [],
            milder_actions=plan.milder_actions(stage) if stage else [],
            cause=self._cause(since),
            next=self._in(plan.stages[stage].enter, row) if stage < len(plan.stages) else None,
            leave=self._in(own.leave, row) if own and own.leave else None,
            missing=[
                one
                for one, lacks in zip(self.about.values(), self._lacking[row], strict=True)
                if lacks
            ],
        )

    def finding(self, month: date) -> Finding | None:
        row, stages = months_between(self._start, month), self.replay.stages
        if not 0 <= row < len(stages) or not (stages[row] or self._before(row)):
            return None
        entry, stage = self._standing(month), int(stages[row])
        assert entry
        level = stage or entry.before
        calm = np.flatnonzero(stages[:row] == 0)
        start = add_months(self._start, int(calm[-1]) + 1 if calm.size else 0)
        facts = stated(
            "stage.alert",
            place=self.place.name,
            month=month,
            stage=stage,
            since=parse_month(entry.since),
            milder_actions=entry.milder_actions,
            **entry.model_dump(include={"stages", "before", "cause", "missing", "actions"}),
        )
        return Finding(
            key=f"{start:%Y-%m}",
            hazard="plan_stage",
            basis="observed",
            level=level,
            level_name=self._names[level - 1],
            severity=severity_on_scale(level, len(self._names)),
            start=start,
            end=None if stage else last_day(add_months(month, -1)),
            values={"stage": stage},
            **facts,
        )

    def _events(self) -> list[Event]:
        stages, events = self.replay.stages, []
        for first, stop in unbroken_runs(stages > 0).tolist():
            gravest = first + int(stages[first:stop].argmax())
            start, facts = (
                add_months(self._start, first),
                {"stage": int(stages[gravest]), "months": stop - first},
            )
            events.append(
                Event(
                    start=start,
                    peak=add_months(self._start, gravest),
                    end=last_day(add_months(self._start, stop - 1)),
                    ongoing=stop == len(stages),
                    values=dict(facts),
                    **stated("stage.period", stages=self._names, start=start, **facts),
                )
            )
        return events

    def _cause(self, row: int) -> ConditionMonth | None:
        """Of the change in that month. Of several stages left at once, the gravest is named."""
        if row not in self._causes:
            stages, now, before = (
                self.replay.plan.stages,
                self.replay.stages[row],
                self._before(row),
            )
            rule = None
            if now > before:
                rule = stages[now - 1].enter
            elif now < before:
                rule = stages[before - 1].leave or stages[before - 1].enter
            self._causes[row] = self._in(rule, row) if rule else None
        return self._causes[row]

    def _in(self, condition: Condition, row: int) -> ConditionMonth:
        return self.replay.condition_in(condition, row, self.about)

    def _before(self, row: int) -> int:
        return int(self.replay.stages[row - 1]) if row else 0

    @cached_property
    def _start(self) -> date:
        return self.replay.indicators.index[0].date()

    @cached_property
    def _names(self) -> list[str]:
        return [stage.name for stage in self.replay.plan.stages]

    @cached_property
    def _known(self) -> np.ndarray:
        return self.replay.months["stage"].notna().to_numpy()

    @cached_property
    def _lacking(self) -> np.ndarray:
        return self.replay.indicators[list(self.about)].isna().to_numpy()

    @cached_property
    def _since(self) -> np.ndarray:
        stages = self.replay.stages
        changes = np.where(np.diff(stages, prepend=0) != 0, np.arange(len(stages)), 0)
        return np.maximum(np.maximum.accumulate(changes), self._known.argmax())
