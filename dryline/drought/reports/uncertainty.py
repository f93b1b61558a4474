"""The report on the sampling error: how wide it is, and whether its probabilities hold."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from dryline.core.categories import LABELS, THRESHOLDS
from dryline.drought.model import DroughtModel
from dryline.drought.reports.parts import sites_text, some_sites
from dryline.drought.uncertainty import UncertaintyModel, true_jdi, true_score
from dryline.reports.page import Report, new_figure
from dryline.reports.skill import Curves, draw_reliability
from dryline.stats.margins.gamma import Gamma

_MOST_SITES = 300
_SIMULATED_FITS, _LATER_YEARS = 300, 40


def add_uncertainty(
    report: Report, model: UncertaintyModel, drought: DroughtModel, data: xr.Dataset
) -> None:
    report.heading("Uncertainty")
    chosen, _ = some_sites(drought, data, _MOST_SITES)
    years = round(np.median(model.years["jdi"][:, chosen]))
    standard = np.array([0, *THRESHOLDS, -2.5])
    mean, spread = true_jdi(standard, np.array(years), np.array(True))
    reach = special.ndtri((1 + model.level) / 2) * spread
    table = pd.DataFrame({"JDI": standard, "Low": mean - reach, "High": mean + reach})
    for label, threshold in zip(LABELS, THRESHOLDS, strict=True):
        table[f"P({label})"] = special.ndtr((threshold - mean) / spread)
    caption = (
        f"What {years} reference years leave open: the {model.level:.0%} interval of a later "
        "value, and the probability that it truly lies in each category or worse."
    )
    report.table(table, caption)

    law = drought.spi.laws[2]
    shapes = law.shape[:, chosen][law.zeros[:, chosen] == 0]
    if shapes.size:
        figure = new_figure(8, 3.4)
        draw_reliability(figure.subplots(), _simulate(shapes, years), "SPI-3")
        caption = (
            "The true index is never observed. So rain was simulated from the laws fitted at "
            f"{sites_text(len(chosen))}, and then calibrated on {years} years and scored anew."
        )
        report.plot(figure, caption)


def _simulate(shapes: np.ndarray, years: int) -> Curves:
    random = np.random.default_rng(0)
    shapes = random.choice(shapes.astype(float), (12, _SIMULATED_FITS))
    rain = random.gamma(shapes, size=(years + _LATER_YEARS, *shapes.shape))
    later = rain[years:].reshape(-1, _SIMULATED_FITS)
    calendar = np.arange(len(later)) % 12
    index, _ = Gamma.fit(rain[:years], zero_below=1e-12).standardise(later, calendar)
    mean, spread = true_score(index, np.array(years), np.array(True))
    truth = special.ndtri(special.gammainc(shapes[calendar], later))
    return {
        f"{label} or worse": (special.ndtr((cut - mean) / spread), truth <= cut)
        for label, cut in zip(LABELS[::2], THRESHOLDS[::2], strict=True)
    }
