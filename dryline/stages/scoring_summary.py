"""A plan's scores against what happened: as JSON, as blocks for people, and as a report."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from dryline.documents.blocks import Block, Text, frame_table
from dryline.errors import ConfigError
from dryline.stages.replay import Replay
from dryline.stages.scoring import Scoring, Sweep

if TYPE_CHECKING:
    from dryline.reports.page import Report

_MOST_PLACES = 5
# So many years of the record beyond the listed events may be years that the list does not cover.
_SUSPECT_YEARS = 10


@dataclass(frozen=True)
class Scored:
    """One plan at one place."""

    plan: str
    place: str
    scoring: Scoring
    months: pd.DataFrame
    scores: pd.DataFrame
    sweep: Sweep | None


def score_replays(
    replays: dict[tuple[str, str], Replay], scoring: Scoring, swept: str | None
) -> list[Scored]:
    """`swept` is a stage's name or number, perhaps with ":" and an indicator."""
    found = []
    for (plan, place), replay in replays.items():
        sweep = scoring.sweep(replay, *_stage_of(replay, swept)) if swept else None
        months = scoring.months(replay).query("is_scored")
        found.append(Scored(plan, place, scoring, months, scoring.score(replay), sweep))
    return found


def _stage_of(replay: Replay, swept: str) -> tuple[int, str | None]:
    names = [str(stage.name) for stage in replay.plan.stages]
    wanted, _, indicator = swept.partition(":")
    for number, name in enumerate(names, 1):
        if swept == name:
            return number, None
        if wanted in (name, str(number)):
            return number, indicator or None
    raise ConfigError(f"There is no stage {swept!r} to sweep. There are: {', '.join(names)}.")


def scores_document(found: list[Scored]) -> list[dict[str, Any]]:
    def rows(table: pd.DataFrame) -> Any:
        return json.loads(table.reset_index().to_json(orient="records", double_precision=4))

    document = []
    for one in found:
        years = one.months["year"]
        entry: dict[str, Any] = {"plan": one.plan, "place": one.place}
        entry["years"] = f"{years.min()}-{years.max()}"
        entry["stages"] = rows(one.scores)
        if sweep := one.sweep:
            tested = {"best_shift": sweep.best(), "left_out": sweep.left_out().to_dict()}
            about = {"stage": sweep.name, "indicator": sweep.condition.column}
            entry["sweep"] = {**about, **tested, "limits": rows(sweep.trade())}
        document.append(entry)
    return document


def scores_blocks(found: list[Scored]) -> Iterator[Block]:
    for one in found[:_MOST_PLACES]:
        yield from _blocks(one)
    if len(found) > _MOST_PLACES:
        yield Text(f"And {len(found) - _MOST_PLACES:,} more places: see --json.")


def scores_report(found: list[Scored], name: str) -> "Report":
    from dryline.reports.page import Report, titled

    report = Report(titled("The plan against what happened", name))
    for one in found[:_MOST_PLACES]:
        report.add(*_blocks(one))
        if one.sweep:
            _plot_trade(report, one.sweep)
    return report


def _blocks(one: Scored) -> Iterator[Block]:
    years, scores, scoring = one.months["year"], one.scores, one.scoring
    span = f"{years.min()} to {years.max()}"
    what = "bad years" if scoring.is_yearly else "runs of bad months"
    yield Text(f"{one.plan}, {one.place}: {span}, {what}: {scores['events'].iloc[0]}", "heading")
    stage = scores.index.astype(str) + " " + scores["name"]
    columns = {
        "Stage": stage,
        "Hits": scores["hits"],
        "Misses": scores["misses"],
        "False alarms": scores["false_alarms"],
        "Events caught": _with_interval(scores, "hit_rate"),
        "Alarms false": _with_interval(scores, "false_alarm_ratio"),
        "Lead, months": scores.apply(_lead_text, axis=1),
    }
    lead = "to the event's start, and is below 0 for a late stage"
    if scoring.is_yearly:
        lead = "to the year's end"
    note = (
        "A stage counts with the graver ones. Shares have their 95% interval. The lead runs from "
        f"the stage's first month {lead}; it is the median, with the least and the most."
    )
    yield replace(frame_table(pd.DataFrame(columns), "How the stages did"), note=note)
    columns = {
        "Stage": stage,
        "Hits": scores["chance_hits"],
        "False alarms": scores["chance_false_alarms"],
        "Chance of as many hits": scores["p_chance"].map(_chance_text),
    }
    yield frame_table(pd.DataFrame(columns), "The same alarms in random years", digits=1)
    yield from _cautions(one)
    if one.sweep:
        yield from _sweep_blocks(one.sweep)


def _cautions(one: Scored) -> Iterator[Block]:
    years, scoring = one.months["year"], one.scoring
    bad = years[one.months["is_bad"]]
    beyond = max(bad.min() - years.min(), years.max() - bad.max())
    if scoring.events.all() and not scoring.years and beyond >= _SUSPECT_YEARS:
        yield Text(
            f"The events are from {bad.min()} to {bad.max()}, and all other years count as not "
            "bad. If the list does not cover them, name its years with --years.",
            "warning",
        )
    if left_out := int(scoring.events.sum() - _scored_events(one)):
        what = "years" if scoring.is_yearly else "months"
        yield Text(f"Bad {what} left out, as outside the scored record: {left_out}", "warning")
    counts = years.value_counts().sort_index()
    if scoring.is_yearly and len(partial := counts.index[counts < 12]):
        shown = ", ".join(map(str, partial[:8])) + ", ..." * (len(partial) > 8)
        yield Text(f"Judged on fewer than twelve months: {shown}", "note")


def _scored_events(one: Scored) -> int:
    bad = one.months[one.months["is_bad"]]
    return bad["year"].nunique() if one.scoring.is_yearly else len(bad)


def _sweep_blocks(sweep: Sweep) -> Iterator[Block]:
    trade, best, tested = sweep.trade(), sweep.best(), sweep.left_out()
    limits = {shift: _limit_text(limit, shift) for shift, limit in trade["limit"].items()}
    # Of limits with one outcome, the first stands for all.
    shown = ~trade.drop(columns="limit").duplicated() | trade.index.isin([0, best])
    columns = {
        "Limit": list(limits.values()),
        "Hits": trade["hits"],
        "Misses": trade["misses"],
        "False alarms": trade["false_alarms"],
    }
    title = f"{sweep.name} alone, with other limits of {sweep.condition.column}"
    yield frame_table(pd.DataFrame(columns)[shown], title)
    yield Text(
        f"The best limit on all years is {limits[best]}. Chosen in that way "
        f"without the year that it judges, it gives these hits, misses and false alarms: "
        f"{tested['hits']}, {tested['misses']} and {tested['false_alarms']}. Expect those, and "
        "not the best row."
    )


def _limit_text(limit: float, shift: float) -> str:
    if pd.isna(limit):
        return f"{shift:+g} on each month's" if shift else "the plan's own"
    return f"{round(limit, 9):g}" + ("" if shift else " (the plan's own)")


def _plot_trade(report: "Report", sweep: Sweep) -> None:
    from matplotlib.ticker import MaxNLocator

    from dryline.reports.page import BLUE, RED, new_figure, plain

    trade, tested, figure = sweep.trade(), sweep.left_out(), new_figure(8, 3.6)
    by_limit, against = figure.subplots(1, 2)
    has_one_limit = trade["limit"].notna().all()
    limits = trade["limit"] if has_one_limit else trade.index.to_series()
    by_limit.plot(limits, trade["misses"], color=RED, label="Misses")
    by_limit.plot(limits, trade["false_alarms"], color=BLUE, label="False alarms")
    by_limit.axvline(limits.loc[0.0], color="0.5", linestyle=":", label="The plan's own")
    subject = "Limit of" if has_one_limit else "Shift of the limits of"
    by_limit.set(xlabel=plain(f"{subject} {sweep.condition.column}"), ylabel="Count")
    against.plot(trade["false_alarms"], trade["hits"], ".-", color="0.6", label="Each limit")
    against.plot(*trade.loc[0.0, ["false_alarms", "hits"]], "o", color=BLUE, label="The plan's own")
    against.plot(
        tested["false_alarms"], tested["hits"], "x", color=RED, label="Best, on years left out"
    )
    against.set(xlabel="False alarms", ylabel=f"Hits, of {tested['events']}")
    against.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in by_limit, against:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(frameon=False)
    report.plot(figure, "The trade between misses and false alarms.")


def _with_interval(scores: pd.DataFrame, name: str) -> list[str]:
    rows = scores[[name, f"{name}_low", f"{name}_high"]].to_numpy() * 100
    return ["–" if pd.isna(row[0]) else "{:.0f}% ({:.0f} to {:.0f})".format(*row) for row in rows]


def _lead_text(row: pd.Series) -> str:
    if pd.isna(row["lead"]):
        return "–"
    return f"{row['lead']:g} ({row['lead_least']:g} to {row['lead_most']:g})"


def _chance_text(p: float) -> str:
    return "under 1%" if p < 0.01 else f"{p:.0%}"
