"""How good a site's own forecasts have been, on the days that are now observed."""

from typing import Any

import pandas as pd

from dryline.core.records import rounded
from dryline.stats.skill import brier_skill

# With fewer days on which it happened, a skill score is luck.
FEWEST_EVENT_DAYS = 5


def score_forecasts(
    forecasts: pd.DataFrame, outcomes: pd.DataFrame, alert_probability: float
) -> list[dict[str, Any]]:
    """One record per chance and lead. Of a day's several issues, the last counts.

    `forecasts` has `issued` (UTC), `day` and the chances. `outcomes` has, by day and under the
    chances' names, 1 where it happened, 0 where it did not, and NaN where nobody knows. Skill is
    against always stating how often it happens in the whole of `outcomes`.
    """
    if forecasts.empty:
        return []
    day = pd.to_datetime(forecasts["day"])
    issue_day = pd.to_datetime(forecasts["issued"], utc=True).dt.tz_localize(None).dt.normalize()
    forecasts = forecasts.assign(day=day, lead=(day - issue_day).dt.days.clip(lower=0))
    forecasts = forecasts.sort_values("issued", kind="stable")
    records = []
    for name in outcomes.columns.intersection(forecasts.columns, sort=False):
        pairs = forecasts[["day", "lead"]].assign(
            stated=forecasts[name].astype(float),
            happened=outcomes[name].reindex(forecasts["day"]).to_numpy(),
        )
        pairs = pairs.dropna().drop_duplicates(["day", "lead"], keep="last")
        for lead, group in pairs.groupby("lead"):
            stated, happened = group["stated"], group["happened"] > 0
            warned = stated >= alert_probability
            skill = float(brier_skill(stated, happened, outcomes[name].mean()))
            records.append(
                {
                    "field": name,
                    "lead_days": int(lead),
                    "days": len(group),
                    "happened": int(happened.sum()),
                    "hits": int((warned & happened).sum()),
                    "false_alarms": int((warned & ~happened).sum()),
                    "brier_score": rounded(((stated - happened) ** 2).mean(), 6),
                    "brier_skill": rounded(skill, 3)
                    if happened.sum() >= FEWEST_EVENT_DAYS
                    else None,
                }
            )
    return records
