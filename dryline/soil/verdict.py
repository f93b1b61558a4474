"""A month of the soil model in plain words."""

import pandas as pd

from dryline.core.records import Figure, StationMonth, finite
from dryline.core.wording import LEAST_SKILL
from dryline.soil.model import SoilModel
from dryline.soil.predictors import CAUSES
from dryline.soil.season import SeasonVine

# To say why a deficit came takes more than the least skill that counts.
SKILL_FOR_A_CAUSE = 2 * LEAST_SKILL
# The causes must add this much to the chance of a deficit before they are said to explain it.
_LEAST_RISE = 0.1
_MAIN_SHARE = 0.6
_MINOR_SHARE = 0.15


def month_verdict(model: SoilModel, days: pd.DataFrame) -> StationMonth:
    """`days` holds one month of `SoilModel.apply`, with the observations as `soil_moisture`.

    A day is in deficit if it was measured so, or, where nothing was measured, is more likely than
    not to be. The deficit is shared among the predictors that raised its chance on those days.
    """
    month = days.index[0].month
    found = [at for at, season in enumerate(model.seasons) if month in season.months]
    if not found and month not in model.unfitted_months:
        return StationMonth(headline="Outside the seasons of the soil model.")
    measured, modelled = days["soil_moisture"].notna(), days["p_deficit"].notna()
    if not found or not (measured | modelled).any():
        reason = "The record of this season is too short for a soil model."
        reason = "There is neither soil moisture nor unbroken rain and PET." if found else reason
        return StationMonth(headline=reason, unavailable=reason)
    season, skill = model.seasons[found[0]], model.skills[found[0]].brier_skill
    dry = (days["soil_moisture"] <= season.threshold).where(measured, days["p_deficit"] > 0.5)
    known = int((measured | modelled).sum())
    rises = days.loc[dry, [f"from_{cause}" for cause in CAUSES]].mean().set_axis(list(CAUSES))
    shares, why_not = _shares(rises, skill, any_deficit=bool(dry.any()))

    basis = "" if (measured | ~modelled).all() else " (modelled where it was not measured)"
    of_days = f"{known} days" if known == len(days) else f"the {known} days with data"
    if dry.any():
        headline = (
            f"Soil moisture was in deficit, among the lowest {season.base_rate:.0%} for "
            f"{season.name}, on {dry.sum()} of {of_days}{basis}. "
            + (why_not or _owed(shares, season))
        )
    else:
        headline = f"No soil-moisture deficit on any of {of_days}{basis}."
    chance, no_weather = days["p_deficit"].mean(), "no unbroken rain and PET"
    figures = [
        Figure(key="deficit_days", label="Days in deficit", value=int(dry.sum()), unit="days"),
        Figure(
            key="p_deficit",
            label="Chance of a deficit from the weather, month's mean",
            value=finite(chance),
            unit="1",
            note=no_weather if pd.isna(chance) else f"usually {season.base_rate:.0%}",
        ),
        Figure(key="brier_skill", label="Tested skill of that chance (Brier)", value=finite(skill)),
    ]
    figures += [
        Figure(key=f"owed_to_{key}", label=f"Owed to {CAUSES[key]}", value=100 * share, unit="%")
        for key, share in shares.items()
    ]
    return StationMonth(headline=headline, figures=figures)


def _shares(rises: pd.Series, skill: float, *, any_deficit: bool) -> tuple[dict[str, float], str]:
    """Each cause's share of the deficit, or the reason why there are none."""
    if not any_deficit:
        return {}, ""
    if rises.isna().all():
        return {}, "Gaps in rain or PET hide its cause."
    if not skill >= SKILL_FOR_A_CAUSE:
        return {}, "The model has too little skill in this season to name a cause."
    if rises.sum() < _LEAST_RISE:
        return {}, "The rain and evaporative demand of the days before do not explain it."
    raised = rises.clip(lower=0)
    return (raised / raised.sum()).to_dict(), ""


def _owed(shares: dict[str, float], season: SeasonVine) -> str:
    recent, earlier, demand = season.windows
    words = {
        "recent_rain": f"a lack of recent rain (the last {recent} days, {{:.0%}})",
        "earlier_rain": f"a lack of earlier rain (the {earlier} days before the last {recent}, "
        "{:.0%})",
        "demand": f"high evaporative demand (the last {demand} days, {{:.0%}})",
    }
    ranked = sorted(shares, key=lambda cause: -shares[cause])
    first, *others = (words[c].format(shares[c]) for c in ranked if shares[c] >= _MINOR_SHARE)
    if shares[ranked[0]] < _MAIN_SHARE:
        return f"It is owed to {first} together with {' and '.join(others)}."
    lesser = f", and partly to {' and '.join(others)}" if others else ""
    return f"It is owed mainly to {first}{lesser}."
