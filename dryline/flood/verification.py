"""How the alert rule would have done, judged by models that had not seen the year."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from dryline.flood.alone import lone_events
from dryline.flood.defaults import DriverName
from dryline.flood.drivers import FLOOD, flood_pairs
from dryline.flood.model import FloodModel
from dryline.stats.daily import in_years
from dryline.stats.dependence.copula import FAMILIES
from dryline.stats.dependence.joint import fit_tail, refit_joint
from dryline.stats.dependence.pairs import Pairs

FOLDS = 10
# Reports of flooding are often dated a day or two off the drivers' peak.
MATCH = pd.Timedelta(days=2)


def _folds(model: FloodModel, days: pd.DataFrame) -> Iterator[tuple[Pairs | None, np.ndarray]]:
    """Every tenth reference year in turn: the other years' pairs, and the years left out.

    First come the years outside the reference, which need no other fit.
    """
    reference = in_years(days.assign(sea=model.baseline.judged(days["sea"])), model.reference)
    years = np.unique(reference.index.year)
    yield None, np.setdiff1d(days.index.year, years)
    for fold in np.unique(years % FOLDS):
        others = reference[reference.index.year % FOLDS != fold]
        yield flood_pairs(others), years[years % FOLDS == fold]


def left_out_events(model: FloodModel, days: pd.DataFrame) -> pd.DataFrame:
    """The events, each judged without its year. Thresholds, margins and copula are fitted again,
    and the sea's trend is kept."""
    parts = []
    for others, years in _folds(model, days):
        judge = model
        if others is not None:
            joint = refit_joint(model.joint.refitting(others), families=FAMILIES)
            judge = replace(model, joint=joint, refits=None)
        events = judge.events_of_days(days)
        parts.append(events[events["start"].dt.year.isin(years)])
    return pd.concat(parts).sort_values("start", ignore_index=True)


def _left_out_alone(
    model: FloodModel, days: pd.DataFrame, alone: Collection[DriverName], least_years: float
) -> Iterator[pd.DataFrame]:
    for others, years in _folds(model, days) if alone else ():
        judge = model
        if others is not None:
            judge = replace(model, sea_tail=fit_tail(others, 0), rain_tail=fit_tail(others, 1))
        for driver in alone:
            events = lone_events(judge, driver, days, least_years)
            yield events[events["start"].dt.year.isin(years)]


def _storms(alerts: pd.DataFrame) -> pd.DataFrame:
    """Alerts of one storm, for its rain and for its sea, count as one."""
    alerts = alerts.sort_values("start")
    gap = alerts["start"] - alerts["end"].cummax().shift()
    storm = (~(gap < pd.Timedelta(days=FLOOD.separation))).cumsum()
    return alerts.groupby(storm.to_numpy()).agg({"start": "min", "end": "max"})


def score_alerts(
    model: FloodModel,
    days: pd.DataFrame,
    *,
    alert_years: Sequence[float],
    known_floods: Sequence[date] = (),
    alone: Collection[DriverName] = (),
    events: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Per alert level: `alerts` raised, those `expected`, `floods`, `hits` (floods that had an
    alert) and `false_alarms` (alerts that had no flood), with `hit_rate` and `false_alarm_ratio`.

    Floods are the `known_floods` that fall on observed days. Without any, they are the events
    that passed both one-year levels. The drivers in `alone` also raise alerts by themselves, which
    `expected` leaves out. `events` spares a second call of `left_out_events`.
    """
    compound = left_out_events(model, days) if events is None else events
    found = pd.concat([compound, *_left_out_alone(model, days, alone, min(alert_years))])
    floods = _flood_days(model, days, known_floods).to_numpy()[:, None]
    observed_years = flood_pairs(days).years
    rows = []
    for years in alert_years:
        storms = _storms(found[found["return_period_years"] >= years])
        first = (storms["start"] - MATCH).to_numpy()
        last = (storms["end"] + MATCH).to_numpy()
        alerts = (floods >= first) & (floods <= last)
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
