"""How the alert rule would have done, judged by models that had not seen the year."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from dryline.flood.drivers import flood_pairs
from dryline.flood.model import FloodModel
from dryline.stats.daily import in_years
from dryline.stats.dependence.copula import FAMILIES
from dryline.stats.dependence.joint import refit_joint

FOLDS = 10
# Reports of flooding are often dated a day or two off the drivers' peak.
MATCH = pd.Timedelta(days=2)


def left_out_events(model: FloodModel, days: pd.DataFrame) -> pd.DataFrame:
    """The events, each judged without its year. Every tenth reference year is left out in turn;
    thresholds, margins and copula are fitted again, and the sea's trend is kept."""
    reference = in_years(days.assign(sea=model.baseline.judged(days["sea"])), model.reference)
    frozen = model.events_of_days(days)
    parts = [frozen[~frozen["start"].dt.year.between(*model.reference)]]
    for fold in np.unique(reference.index.year % FOLDS):
        others = flood_pairs(reference[reference.index.year % FOLDS != fold])
        joint = refit_joint(model.joint.refitting(others), families=FAMILIES)
        events = replace(model, joint=joint, refits=None).events_of_days(days)
        year = events["start"].dt.year
        parts.append(events[year.between(*model.reference) & (year % FOLDS == fold)])
    return pd.concat(parts).sort_values("start", ignore_index=True)


def score_alerts(
    model: FloodModel,
    days: pd.DataFrame,
    *,
    alert_years: Sequence[float],
    known_floods: Sequence[date] = (),
) -> pd.DataFrame:
    """Per alert level: `alerts` raised, those `expected`, `floods`, `hits` (floods that had an
    alert) and `false_alarms` (alerts that had no flood), with `hit_rate` and `false_alarm_ratio`.

    Floods are the `known_floods` that fall on observed days. Without any, they are the events
    that passed both one-year levels.
    """
    events = left_out_events(model, days)
    floods = _flood_days(model, days, known_floods).to_numpy()[:, None]
    matches = (floods >= (events["start"] - MATCH).to_numpy()) & (
        floods <= (events["end"] + MATCH).to_numpy()
    )
    observed_years = flood_pairs(days).years
    rows = []
    for years in alert_years:
        alerts = matches[:, (events["return_period_years"] >= years).to_numpy()]
        rows.append(
            {
                "years": years,
                "alerts": alerts.shape[1],
                "expected": observed_years / max(years, model.joint.years_per_event),
                "floods": len(floods),
                "hits": int(alerts.any(axis=1).sum()),
                "false_alarms": int((~alerts.any(axis=0)).sum()),
                "hit_rate": pd.Series(alerts.any(axis=1)).mean(),
                "false_alarm_ratio": pd.Series(~alerts.any(axis=0)).mean(),
            }
        )
    return pd.DataFrame(rows)


def _flood_days(model: FloodModel, days: pd.DataFrame, known: Sequence[date]) -> pd.DatetimeIndex:
    if known:
        observed = days.dropna(subset=["sea", "rain"]).index
        return observed[observed.isin(pd.DatetimeIndex(known))]
    events = model.events_of_days(days)
    # The AND period alone cannot tell: a huge sea with modest rain has a long one too.
    sea = model.baseline.judged(events.set_index("peak")["sea"]).to_numpy()
    both = (sea > model.one_year_levels[0]) & (events["rain"] > model.one_year_levels[1])
    return pd.DatetimeIndex(events.loc[both, "peak"])
