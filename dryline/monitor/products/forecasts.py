"""A site's forecasts, from its folder to the monitor, for any daily model that takes them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta

import pandas as pd

from dryline.core.hazards import Hazard
from dryline.core.language.titles import Title
from dryline.core.records import Finding, RejectedForecast
from dryline.errors import DrylineError
from dryline.forecasts.issues import Issue, Wanted, issues_in
from dryline.forecasts.screening import SeaGauge, screened
from dryline.forecasts.verdicts import Forecast, Reading, rewritten, verdicts
from dryline.monitor.config.daily_site import ForecastSite
from dryline.monitor.products.base import Coming, DailyOutput, ForecastMemory

_STATES = {
    "members": Title("Members of the forecast"),
    "cut_short": Title("The forecast's file may have been cut off here"),
}
# A file that was rejected so long before the newest sound one was written is no longer shown.
_OVERTAKEN = timedelta(hours=1)


@dataclass(frozen=True)
class Forecaster:
    """A model's part in its site's forecasts."""

    wanted: Mapping[str, Wanted]
    # Its days for one issue, given the issues before it, newest first.
    predict: Callable[[Issue, Sequence[Issue]], pd.DataFrame]
    readings: Mapping[Hazard, Reading]
    # Those of a hazard, from its `verdicts`.
    findings: Callable[[Hazard, pd.DataFrame], Iterable[Finding]]
    # What the site's sea gauge has observed.
    sea: pd.Series
    # Why an issue's days are only part of what the site needs, if so.
    shortcoming: Callable[[pd.DataFrame], str | None] = lambda days: None


def with_forecasts(
    output: DailyOutput,
    site: ForecastSite,
    now: datetime,
    forecaster: Forecaster,
    memory: ForecastMemory,
) -> DailyOutput:
    """Each day is judged by the newest sound forecast that covers it, in the folder or kept."""
    assert site.forecasts
    now = now.replace(tzinfo=now.tzinfo or UTC)
    today = pd.Timestamp(now.astimezone(site.zone).date())
    issues, unread = issues_in(
        site.forecasts,
        forecaster.wanted,
        site.forecast_read,
        now,
        memory.retracted_files,
        memory.guard,
    )
    gauge = SeaGauge(forecaster.sea)
    lift = gauge.lift(issues, site.forecast_sea_offset)
    offset = site.forecast_sea_offset + lift
    checked = [screened(issue, forecaster.wanted, gauge, offset) for issue in issues]
    read, faulty = _predicted(checked, forecaster, memory, today)
    known = {forecast.issued: forecast for forecast in (*memory.kept, *read)}
    forecasts = [known[issued] for issued in sorted(known, reverse=True)]
    first = min([today, *(forecast.days.index[0] for forecast in forecasts[:1])])
    judged = {
        hazard: verdicts(forecasts, reading, first)
        for hazard, reading in forecaster.readings.items()
    }
    findings = []
    for hazard, days in judged.items():
        if len(days):
            findings += [_timed(found, days, site) for found in forecaster.findings(hazard, days)]
    newest = max((issue.written for issue in issues), default=None)
    still_shown = [one for one in unread if not newest or one.time > newest - _OVERTAKEN]
    coming = Coming(
        today=today.date(),
        levels={hazard: days["rank"].loc[today:] for hazard, days in judged.items()},
        issue_of_day=_issue_of_day(judged.values(), today),
        files=[(*file, issue.issued) for issue in issues for file in issue.contents.items()],
        rejected=still_shown + faulty,
        retracted=memory.retracted_issues,
    )
    problems = [*map(_told, unread + faulty), *_not_renewed(findings, now)]
    if lift:
        problems.append(
            f"Its forecasts of the sea have lain {lift:g} m or more under the gauge for days, and "
            "are raised by that much. If they are on another datum, set forecast_sea_offset."
        )
    states = {name: title.attrs(kind="state") for name, title in _STATES.items()}
    return replace(
        output,
        fields=output.fields | states,
        findings=output.findings + findings,
        forecasts=read,
        coming=coming,
        problems=problems + output.problems,
    )


def _predicted(
    checked: Sequence[tuple[Issue, list[str]]],
    forecaster: Forecaster,
    memory: ForecastMemory,
    today: pd.Timestamp,
) -> tuple[list[Forecast], list[RejectedForecast]]:
    """The issues' results, newest first, and the faults of all up to the first that has one."""
    kept = {forecast.issued: forecast for forecast in memory.kept}
    forecasts: list[Forecast] = []
    rejected = []
    for index, (issue, faults) in enumerate(checked):
        is_newest = not forecasts
        if not is_newest and issue.issued in kept and issue.members[0].index[-1] < today:
            continue
        try:
            days = forecaster.predict(issue, [earlier for earlier, _ in checked[index + 1 :]])
        except DrylineError as error:
            faults = faults or [str(error)]
        else:
            forecast = Forecast(issue.issued, _with_states(days, issue))
            if issue.issued in kept:
                forecast = rewritten(kept[issue.issued], forecast, forecaster.readings.values())
            forecasts.append(forecast)
            faults = faults or list(filter(None, [forecaster.shortcoming(days)]))
        if is_newest and faults:
            reason = f"{issue.name}: {' '.join(faults)}"
            rejected.append(RejectedForecast(file=issue.name, reason=reason, time=issue.written))
    return forecasts, rejected


def _with_states(days: pd.DataFrame, issue: Issue) -> pd.DataFrame:
    """How much of the issue stands behind each day."""
    states = pd.DataFrame({"cut_short": 0.0}, days.index)
    if issue.may_be_cut:
        # The last number may be cut, and a day's rain counts towards the day before.
        last = min(member.last_valid_index() or days.index[0] for member in issue.members)
        states.loc[last - pd.Timedelta(days=1) :, "cut_short"] = 1.0
    if "members" not in days:
        columns = pd.concat(issue.members).notna().groupby(level=0).sum()
        states["members"] = columns.where(columns > 0).min(axis=1)
    return days.join(states[days.notna().any(axis=1)])


def _timed(finding: Finding, days: pd.DataFrame, site: ForecastSite) -> Finding:
    """It holds until its last day ends, and is as old as the oldest forecast that it rests on."""
    assert finding.end
    own = days.loc[pd.Timestamp(finding.start) : pd.Timestamp(finding.end)]
    oldest = own.loc[own["rank"] == own["rank"].max(), "issued"].min().to_pydatetime()
    ends = datetime.combine(finding.end + timedelta(days=1), time(), site.zone).astimezone(UTC)
    renew_by = oldest.astimezone(UTC) + timedelta(hours=site.forecast_hours)
    return finding.model_copy(update={"expires": ends, "renew_by": renew_by})


def _issue_of_day(judged: Iterable[pd.DataFrame], today: pd.Timestamp) -> dict[str, str]:
    """The issue that gives each day its highest level, or else judges its first hazard."""
    highest: dict[pd.Timestamp, tuple[int, datetime]] = {}
    for days in judged:
        for day, rank, issued in days.loc[today:, ["rank", "issued"]].itertuples():
            if day not in highest or rank > highest[day][0]:
                highest[day] = rank, issued
    return {f"{day:%Y-%m-%d}": highest[day][1].isoformat() for day in sorted(highest)}


def _told(rejected: RejectedForecast) -> str:
    if not rejected.file:
        return rejected.reason
    return f"A forecast was not used in full. {rejected.reason}"


def _not_renewed(findings: Iterable[Finding], now: datetime) -> list[str]:
    return [
        f"The {found.level_name} warning for {found.start} to {found.end} is not renewed: its "
        "forecast is too old, and no newer one covers those days in full. It stays in force. "
        "Check the forecast feed, or take the forecast back with `dryline retract`."
        for found in findings
        if found.renew_by and found.expires and found.renew_by <= now < found.expires
    ]


def with_earlier_forecasts(observed: pd.DataFrame, earlier: Sequence[Issue]) -> pd.DataFrame:
    """What is not observed yet is best known from the forecasts that covered its days."""
    for issue in earlier:
        members = pd.concat([member.filter(observed.columns) for member in issue.members])
        observed = observed.combine_first(members.groupby(level=0).mean())
    return observed
