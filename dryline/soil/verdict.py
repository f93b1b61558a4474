"""A month of the soil model in plain words."""

import pandas as pd

from dryline.core.records import Figure, StationMonth, finite
from dryline.core.sentences import stated
from dryline.core.wording import LEAST_SKILL
from dryline.soil.model import SoilModel
from dryline.soil.predictors import CAUSES
from dryline.soil.sentences import CHANCE, MONTH, OWED, UNJUDGED

# To say why a deficit came takes more than the least skill that counts.
SKILL_FOR_A_CAUSE = 2 * LEAST_SKILL
# The causes must add this much to the chance of a deficit before they are said to explain it.
_LEAST_RISE = 0.1


def month_verdict(model: SoilModel, days: pd.DataFrame) -> StationMonth:
    """`days` holds one month of `SoilModel.apply`, with the observations as `soil_moisture`.

    A day is in deficit if it was measured so, or, where nothing was measured, is more likely than
    not to be. The deficit is shared among the predictors that raised its chance on those days.
    """
    month = days.index[0].month
    found = [at for at, season in enumerate(model.seasons) if month in season.months]
    if not found and month not in model.unfitted_months:
        return StationMonth(**stated(UNJUDGED, reason="off_season"))
    measured, modelled = days["soil_moisture"].notna(), days["p_deficit"].notna()
    if not found or not (measured | modelled).any():
        return StationMonth(**stated(UNJUDGED, reason="no_data" if found else "short_record"))
    season, skill = model.seasons[found[0]], model.skills[found[0]].brier_skill
    dry = (days["soil_moisture"] <= season.threshold).where(measured, days["p_deficit"] > 0.5)
    known = int((measured | modelled).sum())
    rises = days.loc[dry, [f"from_{cause}" for cause in CAUSES]].mean().set_axis(list(CAUSES))
    shares, why_not = _shares(rises, skill, any_deficit=bool(dry.any()))

    chance = finite(days["p_deficit"].mean())
    figures = [
        Figure(
            key="deficit_days",
            value=int(dry.sum()),
            unit="days",
            **stated("figure", name="deficit_days"),
        ),
        Figure(
            key="p_deficit",
            value=chance,
            unit="1",
            **stated(CHANCE, base_rate=None if chance is None else season.base_rate),
        ),
        Figure(key="brier_skill", value=finite(skill), **stated("figure", name="brier_skill")),
    ]
    if (beyond := finite(model.skills[found[0]].brier_skill_beyond_date)) is not None:
        key = "brier_skill_beyond_date"
        figures.append(Figure(key=key, value=beyond, **stated("figure", name=key)))
    figures += [
        Figure(key=f"owed_to_{key}", value=100 * share, unit="%", **stated(OWED, cause=key))
        for key, share in shares.items()
    ]
    told = stated(
        MONTH,
        deficit_days=dry.sum(),
        days_known=known,
        complete=known == len(days),
        partly_modelled=not (measured | ~modelled).all(),
        base_rate=season.base_rate,
        season=season.months,
        windows=season.windows,
        shares=shares,
        unexplained=why_not or None,
    )
    return StationMonth(figures=figures, **told)


def _shares(rises: pd.Series, skill: float, *, any_deficit: bool) -> tuple[dict[str, float], str]:
    """Each cause's share of the deficit, or the reason why there are none."""
    if not any_deficit:
        return {}, ""
    if rises.isna().all():
        return {}, "gaps"
    if not skill >= SKILL_FOR_A_CAUSE:
        return {}, "no_skill"
    if rises.sum() < _LEAST_RISE:
        return {}, "other_cause"
    raised = rises.clip(lower=0)
    return (raised / raised.sum()).to_dict(), ""
