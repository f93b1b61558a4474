"""The plans and the record that `dryline stages` replays."""

import warnings
from itertools import product
from pathlib import Path
from typing import Any, cast

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from dryline.core.text_files import read_toml
from dryline.errors import ConfigError, DrylineWarning, InputError
from dryline.monitor.config.monitor import explain_problems
from dryline.monitor.products.plans.config import RivalPlans
from dryline.quantities import in_unit
from dryline.stages import DroughtPlan, Replay, Scoring, replay_plan, scoring_summary
from dryline.stages.acting import SHARES, VOLUMES, with_savings
from dryline.stages.summary import Replays
from service.cli.files.run import Run
from service.cli.lazy import opened


def on_monitor(folder: Path, file: Path | None, *, acting: bool) -> Replays:
    from flows.compute.replay import replay_plans

    with opened(folder) as monitor:
        plans = _read_plans(file, RivalPlans) if file else monitor.config.plans
        if not (plans and plans.by_id):
            raise ConfigError("This monitor has no [plans]. To try one: dryline stages PLAN.toml")
        replays = {
            (one.plan_id, one.place.id): one.with_savings() if acting else one.replay
            for one in replay_plans(monitor, plans)
        }
    if acting:
        _warn_of_unused_savings(replays, "Give its reservoir a demand, and calibrate.")
    return replays


def on_table(
    file: Path, indicators: Path, capacity: str | None, demand: str | None, *, acting: bool
) -> Replays:
    """The table is as the commands on files write it."""
    if (capacity is None) != (demand is None):
        raise ConfigError("The savings need both --capacity and --demand.")
    plans = _read_plans(file, dict[str, DroughtPlan])
    try:
        table = pd.read_csv(indicators, dtype={"site": str, "time": str})
        table.index = pd.DatetimeIndex(pd.to_datetime(table["time"], format="ISO8601"))
    except (KeyError, ValueError):
        raise InputError(
            f"{indicators} must be a CSV file with a column `time` of months like 2024-05, and a "
            "column for each indicator, as `dryline indices` writes."
        ) from None
    places = [(indicators.stem, table)]
    if "site" in table:
        places = list(table.groupby("site", dropna=False))
    if capacity and len(places) > 1:
        raise ConfigError(f"{indicators} has {len(places):,} sites, and --capacity is for one.")
    replays = {}
    try:
        for (name, plan), (place, own) in product(plans.items(), places):
            replay = replay_plan(plan, own)
            if acting and capacity and demand:
                replay = _with_savings(replay, own, capacity, demand)
            replays[name, str(place)] = replay
    except InputError as error:
        raise InputError(f"{indicators}: {error}") from None
    if acting:
        _warn_of_unused_savings(replays, "Give --capacity and --demand.")
    return replays


def _with_savings(replay: Replay, table: pd.DataFrame, capacity: str, demand: str) -> Replay:
    try:
        full = cast(float, in_unit(capacity, "hm3"))
        flows = [cast(float, in_unit(part, "m3/s")) for part in demand.split(",")]
    except ValueError as error:
        raise ConfigError(f"--capacity {capacity} --demand {demand}: {error}.") from None
    # A `value` may be in percent itself, so a share comes before it.
    names = [name for name in (*VOLUMES[:-1], *SHARES, VOLUMES[-1]) if name in table]
    if not names:
        raise InputError("The savings need a column `storage` in hm³, or `storage_percent`.")
    storage = pd.to_numeric(table[names[0]], errors="coerce")
    if storage.isna().all():
        raise InputError(f"The column {names[0]!r} holds no number.")
    if names[0] in SHARES:
        storage = storage * full / 100
    by_month = storage.set_axis(table.index.to_period("M").to_timestamp())
    return with_savings(
        replay, by_month.reindex(replay.indicators.index), capacity=full, demand=flows
    )


def _warn_of_unused_savings(replays: Replays, cure: str) -> None:
    for (plan, place), replay in replays.items():
        if replay.water is None and any(replay.plan.savings):
            message = f"The plan {plan} is replayed without its savings at {place}. {cure}"
            warnings.warn(message, DrylineWarning, stacklevel=2)
            return


def show_scores(
    run: Run, replays: Replays, scoring: Scoring, swept: str | None, report: Path | None, file: Path
) -> None:
    with run.naming(file):
        found = scoring_summary.score_replays(replays, scoring, swept)
    run.show(
        lambda: scoring_summary.scores_blocks(found), lambda: scoring_summary.scores_document(found)
    )
    if report:
        run.write_report(report, scoring_summary.scores_report(found, file.name))


def _read_plans(file: Path, kind: Any) -> Any:
    if not (plans := read_toml(file).get("plans")):
        raise ConfigError(f"{file} has no plan. Write it under [plans.NAME], as in dryline.toml.")
    try:
        return TypeAdapter(dict[str, kind]).validate_python({"plans": plans})["plans"]
    except ValidationError as error:
        raise ConfigError(f"{file}: {explain_problems(error)}") from None
