"""The report on the two joint laws: the JDI's copula and the agricultural model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from dryline.drought.agricultural import BASE_RATE, DROUGHT_SSI
from dryline.drought.compound import CompoundModel
from dryline.drought.joint_deficit.jdi import GaussianJdi, count_drier
from dryline.drought.joint_deficit.variogram import (
    FAMILIES,
    LAGS,
    empirical_variogram,
    fit_variogram,
)
from dryline.drought.model import DroughtModel, reference_spi
from dryline.drought.reports.parts import (
    BLUE,
    MONTHS,
    at_or_below,
    skill_row,
)
from dryline.reports.page import Report, new_figure, plain
from dryline.reports.skill import draw_reliability
from dryline.stats.dependence.kplot import draw_kplot

_SEASONS = (0, 3, 6, 9)
_PAIR_TITLES = ("SPI-3 and STI", "SPI-3 and SSI", "STI and SSI")


def add_jdi(report: Report, model: DroughtModel, data: xr.Dataset, inside: xr.Dataset) -> None:
    report.heading("The Joint Deficit Index")
    jdi = model._prepare(data, None)[0].jdi
    if not isinstance(jdi, GaussianJdi):
        lowest = float(inside["jdi"].min("time").median())
        report.warning(f"The copula is empirical. It typically resolves no JDI below {lowest:.2f}.")
        return
    spi = reference_spi(model.spi, data)
    variogram = empirical_variogram(spi, seasonal=len(jdi.range) > 1)
    _add_families(report, jdi, variogram)
    site = int(np.isnan(spi).sum(axis=(0, 1, 2)).argmin())
    _add_variograms(report, jdi, variogram, site, _name(data, site))
    _add_copula_fit(report, jdi, spi, site, _name(data, site))


def _add_families(report: Report, jdi: GaussianJdi, variogram: np.ndarray) -> None:
    fits = {name: fit_variogram(variogram, family) for name, family in FAMILIES.items()}
    aic = np.stack([fit[2].mean(axis=0) for fit in fits.values()])
    fitted = np.isfinite(aic[0])
    used = np.array(jdi.families)[jdi.family[fitted]]
    rows = [
        {
            "Model": FAMILIES[name].title,
            "Median range": np.nanmedian(ranges),
            "Median shape": np.nanmedian(shapes),
            "Mean AIC": np.mean(aic[code, fitted]),
            "Best at, % of sites": 100 * np.mean(aic[:, fitted].argmin(axis=0) == code),
            "Used at, %": 100 * np.mean(used == name),
        }
        for code, (name, (ranges, shapes, _)) in enumerate(fits.items())
    ]
    caption = (
        "Models of the correlation between SPI windows. The shape is the power, or Matérn's "
        "smoothness. Independent months of equal variance give a range of 2 and a power of 1."
    )
    report.table(pd.DataFrame(rows), caption)


def _add_variograms(
    report: Report, jdi: GaussianJdi, variogram: np.ndarray, site: int, name: str
) -> None:
    months = _SEASONS if len(variogram) > 1 else (0,)
    figure = new_figure(8, 2.8)
    for axes, month in zip(
        figure.subplots(1, len(months), sharey=True, squeeze=False)[0], months, strict=True
    ):
        axes.plot(LAGS[1:], variogram[month, site], ".", color=BLUE, markersize=4)
        axes.plot(LAGS, 1 - jdi.in_month(month).correlations[site], color="black", linewidth=1)
        axes.set(title=MONTHS[month] if len(months) > 1 else "All months", xlabel="|ln w − ln w′|")
    figure.axes[0].set_ylabel("Variogram")
    report.plot(figure, f"Empirical variograms (dots) and the fitted model at {name}.")


def _add_copula_fit(
    report: Report, jdi: GaussianJdi, spi: np.ndarray, site: int, name: str
) -> None:
    copulas = [jdi.in_month(month) for month in range(12)]
    own = [replace(c, correlations=c.correlations[[site]], knots=c.knots[[site]]) for c in copulas]
    values = spi[..., [site]]
    gaussian = np.stack([c.probability(values[:, :, month]) for month, c in enumerate(own)], axis=1)
    index = np.stack([c.score(values[:, :, month]) for month, c in enumerate(own)], axis=1).ravel()
    drier = count_drier(values.reshape(12, -1, 1), values.reshape(12, -1, 1)).ravel()
    count = np.count_nonzero(~np.isnan(drier))

    figure = new_figure(8, 3.6)
    left, right = figure.subplots(1, 2)
    left.plot(drier / max(count - 1, 1), gaussian.ravel(), ".", color=BLUE, markersize=3)
    left.set(title="Copula", xlabel="Empirical", ylabel="Gaussian")
    ranked = np.sort(index[~np.isnan(index)])
    right.plot(
        (np.arange(len(ranked)) + 0.5) / len(ranked),
        special.ndtr(ranked),
        ".",
        color=BLUE,
        markersize=3,
    )
    right.set(title="Kendall function", xlabel="Share of months no wetter", ylabel="Gaussian K(q)")
    for axes in (left, right):
        axes.plot([0, 1], [0, 1], color="grey", linewidth=1)
    report.plot(figure, f"Each reference month at {name}. A good fit follows the diagonal.")


def add_agricultural(report: Report, model: DroughtModel, data: xr.Dataset) -> None:
    report.heading("Agricultural drought")
    law = model._prepare(data, None)[0].agricultural
    if law is None:
        report.text("It is unavailable: the calibration had no soil moisture.")
        return
    report.text(
        f"The probability that the SSI is below {DROUGHT_SSI}, given SPI-3 and the STI. It is "
        f"tested with each year left out in turn, against always stating {BASE_RATE:.0%}."
    )
    report.table(pd.DataFrame([skill_row(law.skill)]), "Brier skill: 1 is perfect, 0 is no help.")
    _add_correlations(report, model._prepare(data, None)[0])
    sample = model._soil_sample(data)
    if np.isnan(sample[-1]).all():
        report.text("These sites borrow the model of their nearest cell, whose part shows its fit.")
        return

    figure = new_figure(8, 3.2)
    panels = iter(figure.subplots(1, 3))
    tested = law.left_out(sample, sample[:2]), at_or_below(sample[-1], DROUGHT_SSI)
    draw_reliability(next(panels), {"Same month": tested}, "Reliability")
    site = int(np.isnan(sample).sum(axis=(0, 1, 2)).argmin())
    noise = np.random.default_rng(0).standard_normal((2, 60, *sample.shape[1:3]))
    for axes, (row, sign, title) in zip(panels, ((0, 1, "SPI-3"), (1, -1, "−STI")), strict=True):
        x, y = sign * sample[row, ..., site], sample[-1, ..., site]
        r, known = sign * law.correlation[row, -1, :, site], ~np.isnan(x + y)
        if not known.any():
            axes.remove()
            continue
        simulated = np.stack([noise[0], r * noise[0] + np.sqrt(1 - r**2) * noise[1]], axis=-1)
        draw_kplot(axes, x[known], y[known], simulated=simulated[:, known])
        axes.set_title(plain(f"{title} and SSI"))
    report.plot(figure, f"Reliability over all sites, and K-plots at {_name(data, site)}.")


def _add_correlations(report: Report, model: DroughtModel) -> None:
    found = CompoundModel(model).correlations()
    significant = (found["p_value"] < 0.05).where(found["p_value"].notnull())
    figure = new_figure(8, 2.8)
    left, right = figure.subplots(1, 2)
    for pair, title in enumerate(_PAIR_TITLES):
        left.plot(MONTHS, found["correlation"][pair].median("site"), label=title)
        right.plot(MONTHS, 100 * significant[pair].mean("site"))
    left.axhline(0, color="grey", linewidth=1)
    left.set(ylabel="Median correlation", ylim=(-1, 1))
    right.set(ylabel="Significant, % of sites", ylim=(-3, 103))
    for axes in (left, right):
        axes.tick_params(axis="x", labelsize=7)
    figure.legend(loc="outside upper center", ncols=3, fontsize="small", frameon=False)
    report.plot(figure, "Correlations between the indices, and where they are significant at 5%.")


def _name(data: xr.Dataset, site: int) -> str:
    return str(data["name" if "name" in data.coords else "site"][site].item())
