"""The plans and the record that `dryline stages` replays."""

from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from dryline.core.text_files import read_toml
from dryline.errors import ConfigError, InputError
from dryline.monitor.config.monitor import explain_problems
from dryline.monitor.products.plans.config import Plans
from dryline.stages import DroughtPlan, Scoring, replay_plan, scoring_summary
from dryline.stages.summary import Replays
from service.cli.files.run import Run
from service.cli.lazy import opened


def on_monitor(folder: Path, file: Path | None) -> Replays:
    from flows.compute.replay import replay_plans

    with opened(folder) as monitor:
        plans = _read_plans(file, Plans) if file else monitor.config.plans
        if not (plans and plans.by_id):
            raise ConfigError("This monitor has no [plans]. To try one: dryline stages PLAN.toml")
        return {(one.plan_id, one.place.id): one.replay for one in replay_plans(monitor, plans)}


def on_table(file: Path, indicators: Path) -> Replays:
    """The table is as the commands on files write it."""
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
    try:
        return {
            (name, str(place)): replay_plan(plan, own)
            for name, plan in plans.items()
            for place, own in places
        }
    except InputError as error:
        raise InputError(f"{indicators}: {error}") from None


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
