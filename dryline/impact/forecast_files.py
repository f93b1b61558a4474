"""An impact model's side of a forecast file."""

from collections.abc import Sequence

import pandas as pd

from dryline.errors import InputError
from dryline.forecasts.issues import Issue, Wanted
from dryline.impact.model import ImpactModel, column_list
from dryline.impact.record import FIELD_PREFIX, cell_position


def field_wanted(cells: Sequence[str]) -> dict[str, Wanted]:
    sites = {name: name.removeprefix(FIELD_PREFIX) for name in cells}
    kind = "sea_level_pressure"
    return {
        name: Wanted((kind,), kind, site, cell_position(site), in_field=True)
        for name, site in sites.items()
    }


def issue_days(
    model: ImpactModel, issue: Issue, *, observed: pd.DataFrame, thresholds: Sequence[float]
) -> pd.DataFrame:
    """The model's results from the day of issue on. Outside its season there may be none."""
    days = model.forecast(issue.members, observed=observed, thresholds=thresholds)
    days = days.loc[pd.Timestamp(issue.issued.date()) :]
    if days.empty:
        raise InputError("The forecast ends before the day of its issue.")
    if days["level_median"].isna().all() and model.daily.season.covers(days.index).any():
        lacking = [name for name in model.daily.inputs if name not in issue.members[0]]
        river = model.daily.river
        lacks = f"; it lacks {column_list(lacking)}" if lacking else ""
        rain = f", with the rain of the {river.long_days} days before" if river else ""
        raise InputError(
            f"The forecast gives no result{lacks}. "
            f"A day needs the sea and the rivers, or what predicts them{rain}."
        )
    return days
