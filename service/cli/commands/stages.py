"""`dryline stages`"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dryline.errors import ConfigError, InputError
from service.cli.commands import MONITOR_PANEL
from service.cli.files.outputs import check_output
from service.cli.printing import show_table

if TYPE_CHECKING:
    import pandas as pd

    from dryline.stages import DroughtPlan, Replay

# By the plan's id and the place's.
Replays = dict[tuple[str, str], "Replay"]
_MOST_PLACES, _MOST_PERIODS = 5, 20
# A stage that comes back within so many months of being left has flapped.
_SOON_MONTHS = 3


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=MONITOR_PANEL)(stages)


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
    check_output(output, ".csv", inputs=[file, indicators])
    if indicators:
        if file is None:
            raise ConfigError("Name the plan: dryline stages PLAN.toml --indicators FILE.csv")
        replays = _on_table(file, indicators)
    else:
        replays = _on_monitor(context.obj, file)
    if as_json:
        print(json.dumps([_document(*key, replay) for key, replay in replays.items()], indent=2))
    else:
        for (plan, place), replay in list(replays.items())[:_MOST_PLACES]:
            _show(plan, place, replay)
        if len(replays) > _MOST_PLACES:
            print(f"And {len(replays) - _MOST_PLACES:,} more places: see --output or --json.")
    if output:
        import pandas as pd

        from dryline.writers.spreadsheet import write_csv

        tables = {key: replay.months for key, replay in replays.items()}
        table = pd.concat(tables, names=["plan", "place", "time"])
        output.parent.mkdir(parents=True, exist_ok=True)
        write_csv(table.astype({"stage": "Int8", "months": "Int32"}), output)
        print(f"Wrote {output}", file=sys.stderr)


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


def _on_monitor(folder: Path, file: Path | None) -> Replays:
    from dryline.monitor.products.plans.config import Plans
    from flows.compute.replay import replay_plans
    from flows.monitor import open_monitor

    with open_monitor(folder) as monitor:
        plans = _read_plans(file, Plans) if file else monitor.config.plans
        if not (plans and plans.by_id):
            raise ConfigError("This monitor has no [plans]. To try one: dryline stages PLAN.toml")
        return {(one.plan_id, one.place.id): one.replay for one in replay_plans(monitor, plans)}


def _on_table(file: Path, indicators: Path) -> Replays:
    """The table is as `dryline supply` and `dryline indices` write it."""
    import pandas as pd

    from dryline.stages import DroughtPlan, replay_plan

    plans: dict[str, DroughtPlan] = _read_plans(file, dict[str, DroughtPlan])
    try:
        table = pd.read_csv(indicators, dtype={"site": str, "time": str})
        table.index = pd.DatetimeIndex(pd.to_datetime(table["time"], format="ISO8601"))
    except (KeyError, ValueError):
        raise InputError(
            f"{indicators} must be a CSV file with a column `time` of months like 2024-05, and a "
            "column for each indicator, as `dryline supply` and `dryline indices` write."
        ) from None
    places = (
        list(table.groupby("site", dropna=False)) if "site" in table else [(indicators.stem, table)]
    )
    try:
        return {
            (name, str(place)): replay_plan(plan, own)
            for name, plan in plans.items()
            for place, own in places
        }
    except InputError as error:
        raise InputError(f"{indicators}: {error}") from None


def _returns(replay: "Replay") -> int:
    """How often a stage was entered again soon after it had been left."""
    stages = replay.stages
    return sum(
        bool(stages[max(at - _SOON_MONTHS - 1, 0) : at].max() >= stages[at])
        for at in range(1, len(stages))
        if stages[at] > stages[at - 1]
    )


def _document(plan: str, place: str, replay: "Replay") -> dict[str, Any]:
    def rows(table: "pd.DataFrame") -> Any:
        return json.loads(table.to_json(orient="records", double_precision=2))

    periods = replay.periods()
    months = {name: periods[name].dt.strftime("%Y-%m") for name in ("first", "last")}
    return {
        "plan": plan,
        "place": place,
        "months": int(replay.months["stage"].count()),
        "returns": _returns(replay),
        "stages": rows(replay.summary().reset_index()),
        "periods": rows(periods.assign(**months)),
    }


def _show(name: str, place: str, replay: "Replay") -> None:
    import pandas as pd

    plan: DroughtPlan = replay.plan
    known = replay.months.dropna(subset="stage")
    if known.empty:
        print(f"{plan.name or name}, {place}: no month has data.\n")
        return
    print(f"{plan.name or name}, {place}: {known.index[0]:%Y-%m} to {known.index[-1]:%Y-%m}")
    summary, periods = replay.summary(), replay.periods()
    columns = {
        "Stage": summary.index.astype(str) + " " + summary["name"],
        "Times reached": summary["times"],
        "Months in it": summary["months"],
        "In it or graver": summary["percent"].map("{:.0f}% of the time".format),
        "Longest": summary["longest"].map("{} months".format),
    }
    show_table("How often", pd.DataFrame(columns))
    if len(periods):
        latest = periods.tail(_MOST_PERIODS)
        columns = {
            "From": latest["first"].dt.strftime("%Y-%m"),
            "To": latest["last"].dt.strftime("%Y-%m"),
            "Months": latest["months"],
            "Stage": latest["name"],
        }
        some = f" (the latest {len(latest)} of {len(periods)})" * (len(latest) < len(periods))
        show_table(f"When{some}", pd.DataFrame(columns))
    print(f"\nStages that came back within {_SOON_MONTHS} months of being left: {_returns(replay)}")
    if lacking := int(replay.months["missing"][known.index[0] :].sum()):
        print(f"Months in which an indicator was missing: {lacking}")
    print()
