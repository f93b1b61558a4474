"""A site's forecasts, from its folder to the monitor, for any daily model that takes them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from functools import partial

import pandas as pd

from dryline.core.records import Finding
from dryline.errors import DrylineError
from dryline.forecasts.issues import Issue, Wanted, issues_in
from dryline.monitor.config.daily_site import ForecastSite
from dryline.monitor.products.base import DailyOutput, Forecast

# A model's days for one issue, given the issues before it, newest first.
Predictor = Callable[[Issue, Sequence[Issue]], pd.DataFrame]


def with_forecasts(
    output: DailyOutput,
    site: ForecastSite,
    now: datetime,
    *,
    wanted: Mapping[str, Wanted],
    predict: Predictor,
    findings: Callable[[Forecast], list[Finding]],
) -> DailyOutput:
    """Alerts follow the newest issue that gives a result. One that gives none cancels nothing."""
    if site.forecasts is None:
        return output
    now = now.replace(tzinfo=now.tzinfo or UTC)
    issues, problems = issues_in(site.forecasts, wanted, site.forecast_read, now)

    def attempt(index: int) -> Forecast | str:
        issue = issues[index]
        try:
            return Forecast(issue.issued, predict(issue, issues[index + 1 :]))
        except DrylineError as error:
            return f"A forecast was not used. {issue.name}: {error}"

    for index in range(len(issues)):
        forecast = attempt(index)
        if isinstance(forecast, str):
            problems.append(forecast)
            continue
        older = range(index + 1, len(issues))
        alerts = [
            found.model_copy(update={"expires": _expiry(site, forecast.issued, found.end)})
            for found in findings(forecast)
        ]
        output = replace(
            output,
            findings=output.findings + alerts,
            forecasts=[forecast],
            older_forecasts={issues[other].issued: partial(attempt, other) for other in older},
        )
        break
    return replace(output, problems=problems + output.problems)


def _expiry(site: ForecastSite, issued: datetime, last: date | None) -> datetime:
    runs_out = issued + timedelta(hours=site.forecast_hours)
    if last is None:
        return runs_out
    return min(runs_out, datetime.combine(last + timedelta(days=1), time(), site.zone)).astimezone(
        UTC
    )


def with_earlier_forecasts(observed: pd.DataFrame, earlier: Sequence[Issue]) -> pd.DataFrame:
    """What is not observed yet is best known from the forecasts that covered its days."""
    for issue in earlier:
        members = pd.concat([member.filter(observed.columns) for member in issue.members])
        observed = observed.combine_first(members.groupby(level=0).mean())
    return observed
