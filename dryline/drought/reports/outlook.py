"""The report on the outlook: its tested skill and its reliability."""

import numpy as np
import pandas as pd
import xarray as xr

from dryline.core.wording import LEAST_SKILL
from dryline.drought.agricultural import DROUGHT_SSI
from dryline.drought.fields import months_text
from dryline.drought.model import DroughtModel
from dryline.drought.outlooks.ensemble import Ensemble, Forecasts
from dryline.drought.outlooks.futures import PAST, Target, months_around
from dryline.drought.outlooks.hindcast import Trial, other_years, trials
from dryline.drought.outlooks.model import OutlookModel, hindcast_issues, with_later_ssi
from dryline.drought.reports.parts import (
    at_or_below,
    sites_text,
    skill_row,
    some_sites,
)
from dryline.reports.page import Report, new_figure
from dryline.reports.skill import Curves, draw_reliability
from dryline.stats.layout import fitted_for

_MOST_SITES = 30


def add_outlook(
    report: Report,
    model: OutlookModel,
    drought: DroughtModel,
    data: xr.Dataset,
    hindcasts: Forecasts | None,
) -> None:
    report.heading("Outlook")
    _add_skill(report, model)
    chosen, data = some_sites(drought, data, _MOST_SITES)
    drought, records, _ = drought._prepare(data, None)
    model = fitted_for(model, model.sites, records["precipitation"])
    rain, leads = model.rain.reshape(-1, len(chosen)), len(model.skill)

    tried = list(trials(drought, rain, np.arange(len(rain)), other_years(rain, leads, None)))
    panels = {
        "D1 or worse": _curves(tried, category=1),
        "D3 or worse": _curves(tried, category=3),
        "Getting the rain needed": _recovery(model, drought, rain),
    }
    if hindcasts is not None and model.correction:
        ensemble = Ensemble.of(hindcasts, records["precipitation"])
        rows = np.array(hindcast_issues(ensemble, model.reference), int) - model.reference[0] * 12
        driven = list(trials(drought, rain, rows, model._hindcast_members(ensemble, None)))
        panels["D1 or worse, by the forecast"] = _curves(driven, category=1)
    if model.soil and not np.isnan((sample := drought._soil_sample(data))[-1]).all():
        later = [with_later_ssi(sample, lead) for lead in range(1, len(model.soil) + 1)]
        panels["Agricultural drought"] = {
            months_text(lead): (
                law.left_out(pairs, sample, neighbours=True),
                at_or_below(pairs[-1], DROUGHT_SSI),
            )
            for lead, (law, pairs) in enumerate(zip(model.soil, later, strict=True), start=1)
        }
    columns = 2 if len(panels) == 4 else 3
    lines = -(-len(panels) // columns)
    figure = new_figure(8, 3 * lines)
    for number, (title, curves) in enumerate(panels.items(), start=1):
        draw_reliability(figure.add_subplot(lines, columns, number), curves, title)
    report.plot(
        figure, f"Reliability at {sites_text(len(chosen))}, by lead. The diagonal is ideal."
    )


def _add_skill(report: Report, model: OutlookModel) -> None:
    skills = {"Categories": list(model.skill)}
    if model.ensemble_skill is not None:
        skills["Categories, by the forecast"] = list(model.ensemble_skill)
    skills["Agricultural drought"] = [law.skill for law in model.soil]
    table = pd.DataFrame(
        {"Outlook": title, "Months ahead": lead} | skill_row(skill)
        for title, by_lead in skills.items()
        for lead, skill in enumerate(by_lead, start=1)
    )
    caption = (
        "Each reference year is foretold from the others. The categories have a ranked probability "
        "skill and agricultural drought a Brier skill: 1 is perfect, 0 is no help."
    )
    report.table(table, caption)
    for title, leads in table[table["Median skill"] < LEAST_SKILL].groupby("Outlook", sort=False):
        ahead = ", ".join(map(months_text, leads["Months ahead"]))
        report.warning(f"{title}: at most sites no better than the usual odds {ahead} ahead.")


def _shown_leads(most: int) -> list[int]:
    return sorted({1, min(3, most), most})


def _curves(tried: list[Trial], category: int) -> Curves:
    curves = {}
    for lead in _shown_leads(max((trial.lead for trial in tried), default=1)):
        pairs = [(t.stated[category], t.happened[category]) for t in tried if t.lead == lead]
        if pairs:
            stated, happened = np.concatenate(pairs, axis=1)
            curves[months_text(lead)] = stated, happened
    return curves


def _recovery(model: OutlookModel, drought: DroughtModel, rain: np.ndarray) -> Curves:
    """The share of the other years that had the rain needed, against whether this one had."""
    curves, normals = {}, model._normals()
    for lead in _shown_leads(len(model.skill)):
        pairs = []
        for month in range(12):
            issues, ahead = np.arange(month, len(rain), 12), range(1, lead + 1)
            target = Target(drought, (month + lead) % 12)
            past, usual = months_around(rain, issues, PAST), normals[(month + np.array(ahead)) % 12]
            needed = target.rain_needed(past, usual, rough=True)
            came = months_around(rain, issues, ahead).sum(axis=0)
            happened = np.where(np.isnan(needed + came), np.nan, came >= needed)
            others = np.maximum((~np.isnan(came)).sum(axis=0) - 1, 1)
            pairs.append((((came[:, None] >= needed).sum(axis=0) - happened) / others, happened))
        stated, happened = np.concatenate(pairs, axis=1)
        curves[months_text(lead)] = stated, happened
    return curves
