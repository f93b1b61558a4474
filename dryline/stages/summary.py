"""Replays of drought plans: as JSON, as a table of months, and as blocks for people."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from dryline.documents.blocks import Block, Text, frame_table
from dryline.stages.replay import Replay

# By the plan's id and the place's.
Replays = dict[tuple[str, str], Replay]
_MOST_PLACES, _MOST_PERIODS = 5, 20
# A stage that comes back within so many months of being left has flapped.
_SOON_MONTHS = 3


def replay_blocks(replays: Replays) -> Iterator[Block]:
    for (plan, place), replay in list(replays.items())[:_MOST_PLACES]:
        yield from _blocks(f"{replay.plan.name or plan}, {place}", replay)
    if len(replays) > _MOST_PLACES:
        yield Text(f"And {len(replays) - _MOST_PLACES:,} more places: see --output or --json.")
    if balanced := {key: one for key, one in replays.items() if one.water is not None}:
        yield _comparison(balanced)


def replay_document(replays: Replays) -> list[dict[str, Any]]:
    return [_document(plan, place, replay) for (plan, place), replay in replays.items()]


def replay_months(replays: Replays) -> pd.DataFrame:
    tables = {key: replay.months for key, replay in replays.items()}
    table = pd.concat(tables, names=["plan", "place", "time"])
    return table.astype({"stage": "Int8", "months": "Int32"})


def _returns(replay: Replay) -> int:
    """How often a stage was entered again soon after it had been left."""
    stages = replay.stages
    return sum(
        bool(stages[max(at - _SOON_MONTHS - 1, 0) : at].max() >= stages[at])
        for at in range(1, len(stages))
        if stages[at] > stages[at - 1]
    )


def _outcome(replay: Replay) -> dict[str, Any]:
    """What the plan would have cost and brought. Amounts are in hm³."""
    months = replay.months
    return {
        "months_of_restriction": int((months["saved"] > 0).sum()),
        "saved": round(months["saved"].sum(), 2),
        "lowest_storage": round(months["storage"].min(), 2),
        "lowest_month": f"{months['storage'].idxmin():%Y-%m}",
        "lowest_recorded_storage": round(months["recorded_storage"].min(), 2),
    }


def _comparison(replays: Replays) -> Block:
    rows = [
        {"Plan": plan, "Place": place, **_outcome(replay)}
        for (plan, place), replay in list(replays.items())[:_MOST_PERIODS]
    ]
    titles = {
        "months_of_restriction": "Months of restriction",
        "saved": "Saved",
        "lowest_storage": "Lowest storage",
        "lowest_month": "In",
        "lowest_recorded_storage": "Lowest as recorded",
    }
    frame = pd.DataFrame(rows).rename(columns=titles)
    return frame_table(frame, "With each stage's saving (hm³)", digits=1)


def _document(plan: str, place: str, replay: Replay) -> dict[str, Any]:
    def rows(table: pd.DataFrame) -> Any:
        return json.loads(table.to_json(orient="records", double_precision=2))

    periods = replay.periods()
    months = {name: periods[name].dt.strftime("%Y-%m") for name in ("first", "last")}
    return {
        "plan": plan,
        "place": place,
        "months": int(replay.months["stage"].count()),
        "returns": _returns(replay),
        **({} if replay.water is None else _outcome(replay)),
        "stages": rows(replay.summary().reset_index()),
        "periods": rows(periods.assign(**months)),
    }


def _blocks(title: str, replay: Replay) -> Iterator[Block]:
    known = replay.months.dropna(subset="stage")
    if known.empty:
        yield Text(f"{title}: no month has data.", "heading")
        return
    yield Text(f"{title}: {known.index[0]:%Y-%m} to {known.index[-1]:%Y-%m}", "heading")
    summary, periods = replay.summary(), replay.periods()
    columns = {
        "Stage": summary.index.astype(str) + " " + summary["name"],
        "Times reached": summary["times"],
        "Months in it": summary["months"],
        "In it or graver": summary["percent"].map("{:.0f}% of the time".format),
        "Longest": summary["longest"].map("{} months".format),
    }
    yield frame_table(pd.DataFrame(columns), "How often")
    if len(periods):
        latest = periods.tail(_MOST_PERIODS)
        columns = {
            "From": latest["first"].dt.strftime("%Y-%m"),
            "To": latest["last"].dt.strftime("%Y-%m"),
            "Months": latest["months"],
            "Stage": latest["name"],
        }
        when = "When"
        if len(latest) < len(periods):
            when += f" (the latest {len(latest)} of {len(periods)})"
        yield frame_table(pd.DataFrame(columns), when)
    returns = _returns(replay)
    yield Text(f"Stages that came back within {_SOON_MONTHS} months of being left: {returns}")
    if lacking := int(replay.months["missing"][known.index[0] :].sum()):
        yield Text(f"Months in which an indicator was missing: {lacking}")
