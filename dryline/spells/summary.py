"""A spell model in words and in JSON."""

import calendar
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.records import finite
from dryline.core.wording import LONGEST_PERIOD, interval_text, p_values_text, period_text
from dryline.documents.blocks import (
    Block,
    Facts,
    Text,
    TextTable,
    table,
)
from dryline.spells.model import SpellModel
from dryline.stats.dependence.rarity import Overrun, copula_text, rarity_text
from dryline.writers.spelling import records

_RAREST_SHOWN = 10
# A site's model and its `extreme_spells`, or why it has none.
SiteResult = tuple[SpellModel, pd.DataFrame] | str


def spell_blocks(results: Mapping[str, SiteResult], names: Mapping[str, str]) -> Iterator[Block]:
    for site, result in results.items():
        yield Text(names[site], "heading")
        if isinstance(result, str):
            yield Text(result)
        else:
            model, spells = result
            yield spell_facts(model)
            yield spell_table(model, spells.head(_RAREST_SHOWN), "The rarest spells")


def spell_document(results: Mapping[str, SiteResult]) -> dict[str, Any]:
    sites, found = [], []
    for site, result in results.items():
        if isinstance(result, str):
            sites.append({"site": site, "reason": result})
        else:
            model, spells = result
            sites.append({"site": site, **spell_summary(model)})
            found += [{"site": site, **spell} for spell in records(spells)]
    found.sort(key=lambda spell: -spell["return_period_years"])
    return {"sites": sites, "spells": found}


def season_text(months: tuple[int, ...]) -> str:
    first, last = calendar.month_name[months[0]], calendar.month_name[months[-1]]
    return first if first == last else f"{first} to {last}"


def spell_summary(model: SpellModel) -> dict[str, Any]:
    """The model's figures as JSON. A period of `longest_period_years` means "or longer"."""
    names, warming = ("days", "temperature_max"), model.warming
    return {
        "reference": list(model.reference),
        "season": list(model.rule.season),
        "dry_below": model.rule.dry_below,
        "merge_above_days": model.rule.merge_above,
        "years": model.years,
        "all_spells": model.spell_count,
        "events": model.event_count,
        "selection_quantile": model.selection_quantile,
        "thresholds": dict(zip(names, model.joint.thresholds.tolist(), strict=True)),
        "heat_rise_per_year": warming and warming.rise_per_year,
        "heat_detrended_to": str(warming.pivot) if warming and warming.removed else None,
        "copula": model.joint.copula.name,
        "copula_weights": model.joint.copula.shares,
        "kendall_tau": model.joint.copula.tau,
        "p_values": dict(zip((*names, "copula"), map(finite, model.p_values), strict=True)),
        "longest_period_years": LONGEST_PERIOD,
        "periods": records(model.periods.to_dataframe().reset_index()),
        "return_levels": records(model.return_levels.to_dataframe().reset_index()),
    }


def spell_facts(model: SpellModel) -> Facts:
    """The model's figures for people."""
    (days, heat), copula = model.joint.thresholds, model.joint.copula
    facts = {
        "Record": f"{model.years} seasons ({season_text(model.rule.season)}) in "
        f"{model.reference[0]}-{model.reference[1]}, with {model.spell_count} spells of days "
        f"under {model.rule.dry_below:g} mm",
        "Long and hot": f"{model.event_count} above {days:.1f} days and {heat:.1f} °C "
        f"({100 * model.selection_quantile:.0f}% quantiles)",
        "Dependence": f"{copula_text(model.joint)}, Kendall's tau {copula.tau:.2f}",
    }
    if warming := model.warming:
        facts["Trend in heat"] = f"{10 * warming.rise_per_year:+.2f} °C a decade, " + (
            f"removed: levels are those of {warming.pivot}" if warming.removed else "not removed"
        )
    if np.isfinite(model.p_values).all():
        facts["Tests of fit (p)"] = p_values_text(("duration", "heat"), model.p_values)
    for percent in model.periods["percentile"].to_numpy():
        at = model.periods.sel(percentile=percent)
        facts[f"{percent}th percentiles"] = (
            f"{at['days']:.1f} days and {at['temperature_max']:.1f} °C"
        )
        facts[f"Longer ({percent}th)"] = _period(at, "duration_period")
        facts[f"Hotter ({percent}th)"] = _period(at, "heat_period")
        facts[f"Both ({percent}th)"] = _period(at, "and_period")
        facts[f"Both, if independent ({percent}th)"] = _independent(model, at)
    return Facts(list(facts.items()))


def _independent(model: SpellModel, at: xr.Dataset) -> str:
    period, factor = period_text(float(at["independent_period"])), at["multiplication_factor"]
    if not model.joint.is_averaged:
        return f"{period} (ignoring that a long spell has more days on which to be hot)"
    text = f"{period} (rain and heat of different years)"
    if np.isfinite(factor):
        text += f": their link makes it {factor:.1f} times as likely"
    return text


def _period(at: xr.Dataset, name: str) -> str:
    return interval_text(float(at[name]), (float(at[f"{name}_low"]), float(at[f"{name}_high"])))


def overrun_text(model: SpellModel, found: list[Overrun]) -> str | None:
    """A caution for the operator, if any level has come too often."""
    cure = "Calibrate again on recent years"
    if not (model.warming and model.warming.removed):
        cure += ", or judge heat against its trend"
    return f"{' '.join(map(str, found))} {cure}." if found else None


def spell_table(model: SpellModel, spells: pd.DataFrame, title: str = "") -> TextTable:
    """The rows of `extreme_spells`, for people."""
    days = "Days in season" if model.rule.within_season else "Days"
    rows = [
        (
            str(spell.start.date()),
            f"{spell.end.date()}{' (running)' if spell.ongoing else ''}",
            str(spell.days),
            f"{spell.temperature_max:.1f}",
            rarity_text(spell, model.years),
        )
        for spell in spells.itertuples()
    ]
    head = ["Start", "End", days, "°C", "Return period (95% interval)"]
    return table(title, head, rows, "ttnnt", note="Rarest first.")
