"""`dryline stages`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dryline.stages
from dryline.errors import ConfigError, InputError
from service.cli.commands import monitor_command
from service.cli.lazy import opened

if TYPE_CHECKING:
    from dryline.stages.summary import Replays


@monitor_command()
def stages(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN.toml]", help="Plans to try. Default: the monitor's own."),
    ] = None,
    indicators: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Monthly indicators, in place of a monitor's."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    output: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write each month's stage.")
    ] = None,
) -> None:
    """Replay drought plans over the record: how often and how long each stage would have held."""
    from dryline.stages import summary
    from service.cli.files.run import Run

    run = Run([], as_json=as_json, inputs=[file, indicators])
    run.check_output(output, ".csv")
    if indicators:
        if file is None:
            raise ConfigError("Name the plan: dryline stages PLAN.toml --indicators FILE.csv")
        replays = _on_table(file, indicators)
    else:
        replays = _on_monitor(context.obj, file)
    run.show(lambda: summary.replay_blocks(replays), lambda: summary.replay_document(replays))
    if output:
        run.write_table(output, summary.replay_months(replays), float_format=None)


def _read_plans(file: Path, kind: Any) -> Any:
    from pydantic import TypeAdapter, ValidationError

    from dryline.core.text_files import read_toml
    from dryline.monitor.config.monitor import explain_problems

    if not (plans := read_toml(file).get("plans")):
        raise ConfigError(f"{file} has no plan. Write it under [plans.NAME], as in dryline.toml.")
    try:
        return TypeAdapter(dict[str, kind]).validate_python({"plans": plans})["plans"]
    except ValidationError as error:
        raise ConfigError(f"{file}: {explain_problems(error)}") from None


def _on_monitor(folder: Path, file: Path | None) -> "Replays":
    from dryline.monitor.products.plans.config import Plans
    from flows.compute.replay import replay_plans

    with opened(folder) as monitor:
        plans = _read_plans(file, Plans) if file else monitor.config.plans
        if not (plans and plans.by_id):
            raise ConfigError("This monitor has no [plans]. To try one: dryline stages PLAN.toml")
        return {(one.plan_id, one.place.id): one.replay for one in replay_plans(monitor, plans)}


def _on_table(file: Path, indicators: Path) -> "Replays":
    """The table is as the commands on files write it."""
    import pandas as pd

    plans = _read_plans(file, dict[str, dryline.stages.DroughtPlan])
    try:
        table = pd.read_csv(indicators, dtype={"site": str, "time": str})
        table.index = pd.DatetimeIndex(pd.to_datetime(table["time"], format="ISO8601"))
    except (KeyError, ValueError):
        raise InputError(
            f"{indicators} must be a CSV file with a column `time` of months like 2024-05, and a "
            "column for each indicator, as `dryline indices` writes."
        ) from None
    places = (
        list(table.groupby("site", dropna=False)) if "site" in table else [(indicators.stem, table)]
    )
    try:
        return {
            (name, str(place)): dryline.stages.replay_plan(plan, own)
            for name, plan in plans.items()
            for place, own in places
        }
    except InputError as error:
        raise InputError(f"{indicators}: {error}") from None
