"""The plots of an impact site's report."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter

from dryline.impact.conditional import Conditional
from dryline.impact.episodes import Rule
from dryline.impact.hindcast import Hindcast
from dryline.impact.model import ImpactModel
from dryline.impact.predictors.sea import SeaPredictor
from dryline.impact.record import FIELD_PREFIX, cell_position
from dryline.impact.response.distribution import exceedance, quantile
from dryline.impact.return_levels import GaugeCheck
from dryline.impact.validation import Basis
from dryline.reports.page import new_figure, plain
from dryline.reports.skill import draw_reliability
from dryline.stats.dependence.kplot import draw_kplot
from dryline.stats.dependence.vine import pseudo_observations, thinned

BLUE, PALE, ORANGE, INK = "#14507a", "#bcd7ea", "#c2571a", "#1c2733"
_KPLOT_DAYS = 250
_WORDS = {"sea": "sea", "predictor_sea": "sea predictor", "predictor_river": "river predictor"}


def spoken(column: str) -> str:
    return _WORDS.get(column, column.replace("_", " "))


@dataclass(frozen=True)
class Plots:
    model: ImpactModel
    # Prepared by the model, with its predictors.
    data: pd.DataFrame
    rule: Rule
    units: Mapping[str, str]

    def label(self, column: str, text: str | None = None) -> str:
        text = text or spoken(column)
        unit = self.units.get(column)
        return plain(text[0].upper() + text[1:] + (f" ({unit})" if unit else ""))

    def joint_scatter(self) -> Figure:
        function = self.model.daily.function
        days = self.data[[*function.effects, "level"]].dropna()
        sea = days["sea"].to_numpy()
        rivers = function.contribution(days, function.rivers)
        figure = new_figure(8, 5)
        axes = figure.subplots()
        high = (days["level"] > self.rule.levels[0]).to_numpy()
        axes.plot(sea[~high], rivers[~high], ".", color=PALE, markersize=3, label="Other days")
        passed = plain(f"Gauge above {self.rule.threshold(1)[0]}")
        axes.plot(sea[high], rivers[high], ".", color=ORANGE, markersize=4, label=passed)
        levels = self.model.return_levels([2, 10, 100])["level"]
        across = np.linspace(sea.min(), sea.max() + 0.1 * np.ptp(sea), 200)
        axes.set_ylim(rivers.min() - 0.05 * np.ptp(rivers), rivers.max() + 0.2 * np.ptp(rivers))
        for (years, level), style in zip(levels.items(), [":", "--", "-"], strict=True):
            needed = level - function.intercept - function.effects["sea"](across)
            axes.plot(across, needed, style, color=INK, linewidth=1, label=f"{years}-year level")
        axes.set(
            xlabel=self.label("sea"),
            ylabel=self.label("level", "what the rivers add to the level"),
        )
        axes.legend(loc="upper left", fontsize="small")
        return figure

    def fit(self) -> Figure:
        modelled = self.model.daily.function.mean(self.data)
        level = self.data["level"]
        figure = new_figure(9, 3.8)
        scatter, drift = figure.subplots(1, 2)
        scatter.plot(modelled, level, ".", color=BLUE, markersize=2, alpha=0.4)
        scatter.axline((level.mean(), level.mean()), slope=1, color=ORANGE, linewidth=1)
        scatter.set(xlabel=self.label("level", "modelled"), ylabel=self.label("level", "gauge"))
        errors = (level - modelled).groupby(self.model.daily.season.years(level.index)).mean()
        drift.axhline(0, color="grey", linewidth=1)
        drift.plot(errors.index, errors, "o-", color=BLUE, markersize=3)
        drift.set(xlabel="Season", ylabel=self.label("level", "gauge less model"))
        drift.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        return figure

    def return_levels(self, check: GaugeCheck, hindcast: Hindcast | None) -> Figure:
        table = self.model.return_levels(np.geomspace(1.1, 200, 50).tolist())
        figure = new_figure(8, 4.5)
        axes = figure.subplots()
        if table["low"].notna().all():
            axes.fill_between(
                table.index, table["low"], table["high"], color=PALE, label="95% interval"
            )
        axes.plot(table["level"], color=BLUE, label="Model")
        axes.plot(
            table["independent_level"], "--", color=ORANGE, label="Sea and rivers independent"
        )
        if hindcast:
            axes.plot(hindcast.return_levels, ":", color=INK, label="Hindcast from predictors")
        if own := check.gauge_law:
            axes.plot(table.index, own.level(table.index), "-.", color=INK, label="Gauge's own GEV")
        maxima = np.sort(check.maxima)[::-1]
        periods = (len(maxima) + 0.12) / (np.arange(1, len(maxima) + 1) - 0.44)
        shown = periods >= 1.1
        axes.plot(
            periods[shown], maxima[shown], "o", color=INK, markersize=3, label="Gauge, same seasons"
        )
        self._thresholds(axes)
        axes.set(xscale="log", xlabel="Return period (years)", ylabel=self.label("level"))
        axes.set_xticks([2, 5, 10, 20, 50, 100, 200])
        axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        axes.legend(fontsize="small", loc="upper left")
        return figure

    def moving_levels(self, windows: Mapping[Basis, pd.DataFrame], window: int) -> Figure:
        figure = new_figure(8, 4)
        axes = figure.subplots()
        maxima = self.model.daily.season.maxima(self.data["level"])
        axes.plot(maxima, ".", color="grey", label="Gauge, each season's highest")
        for (basis, levels), style in zip(windows.items(), ("-", "--"), strict=False):
            levels = levels.reindex(range(levels.index[0], levels.index[-1] + 1))
            for (years, level), colour in zip(levels.items(), (BLUE, ORANGE), strict=True):
                label = f"{years}-year level, from the {basis}"
                axes.plot(levels.index + (window - 1) / 2, level, style, color=colour, label=label)
        axes.set(xlabel="Season", ylabel=self.label("level"))
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")
        return figure

    def reliability(self) -> Figure:
        figure = new_figure(10, 3.8)
        diagram, series = figure.subplots(1, 2, width_ratios=[2, 3])
        curves = {
            f"From {basis}": (exceedance(test.quantiles, test.high), test.observed > test.high)
            for basis, test in self.model.held_out.items()
        }
        draw_reliability(diagram, curves, "A level in the top 5%", bins=8, least=5)
        basis, test = list(self.model.held_out.items())[-1]
        offsets = (test.days - test.days[test.observed.argmax()]) / np.timedelta64(1, "D")
        near = np.abs(offsets) <= 30
        low, median, high = (quantile(test.quantiles[near], p) for p in (0.025, 0.5, 0.975))
        weeks = pd.DataFrame(
            {"low": low, "median": median, "high": high, "gauge": test.observed[near]},
            offsets[near].astype(int),
        ).reindex(range(-30, 31))
        series.fill_between(
            weeks.index, weeks["low"], weeks["high"], color=PALE, label="95% interval"
        )
        series.plot(weeks["median"], color=BLUE, linewidth=1, label=f"From {basis}")
        series.plot(weeks["gauge"], ".", color=INK, label="Gauge")
        peak = pd.Timestamp(test.days[test.observed.argmax()]).date()
        series.set(xlabel=f"Days from the highest reading, on {peak}", ylabel=self.label("level"))
        series.legend(fontsize="small")
        return figure

    def hindcast(self, hindcast: Hindcast) -> Figure:
        seasons = hindcast.seasons
        figure = new_figure(9, 3.8)
        axes = figure.subplots()
        axes.vlines(
            seasons.index,
            seasons["low"],
            seasons["high"],
            color=PALE,
            linewidth=4,
            label="95% interval",
        )
        axes.plot(seasons["median"], "_", color=BLUE, label="Hindcast")
        axes.plot(seasons["observed"], "o", color=INK, markersize=3, label="Gauge")
        self._thresholds(axes)
        axes.set(xlabel="Season", ylabel=self.label("level", "highest level"))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.legend(fontsize="small", ncols=3, loc="outside upper center", frameon=False)
        return figure

    def kplots(self, conditional: Conditional) -> Figure:
        """The vine's first tree."""
        names = [*conditional.given, *conditional.unknown]
        days = self.data.loc[str(self.model.first_day) : str(self.model.last_day), names].dropna()
        u = thinned(pseudo_observations(days.to_numpy()), _KPLOT_DAYS)
        pairs = [pair for pair in conditional.vine.pairs if not pair.given]
        columns = min(len(pairs), 2)
        rows = -(-len(pairs) // columns)
        figure = new_figure(4.3 * columns, 3.5 * rows)
        for index, pair in enumerate(pairs):
            axes = figure.add_subplot(rows, columns, index + 1)
            draws = pair.copula.sample(60 * len(u), seeds=[index]).reshape(60, len(u), 2)
            draw_kplot(axes, u[:, pair.partner], u[:, pair.variable], simulated=draws)
            title = f"{spoken(names[pair.partner])} and {spoken(names[pair.variable])}"
            axes.set_title(plain(f"{title}\n{pair.family}, τ = {pair.copula.tau:.2f}"), fontsize=10)
        return figure

    def regression_map(self, sea: SeaPredictor) -> Figure | None:
        """None where the field's sites are not grid cells."""
        places = [cell_position(name.removeprefix(FIELD_PREFIX)) for name in sea.cells]
        if None in places:
            return None
        north, east = np.array(places).T
        if np.ptp(east % 360) < np.ptp(east) - 1e-6:  # across the date line
            east %= 360
        grid = pd.Series(sea.regression_map, [north, east]).unstack()
        figure = new_figure(7, 4.5)
        axes = figure.subplots()
        limit = np.abs(sea.regression_map).max()
        mesh = axes.pcolormesh(
            grid.columns, grid.index, grid, cmap="RdBu_r", vmin=-limit, vmax=limit
        )
        unit = self.units.get("sea") or "unit"
        figure.colorbar(mesh, label=plain(f"hPa per {unit} of sea level"))
        axes.set(xlabel="Longitude", ylabel="Latitude")
        return figure

    def _thresholds(self, axes: Axes) -> None:
        for name, level in self.rule.thresholds.items():
            axes.axhline(level, color="grey", linewidth=0.7)
            place = {"xycoords": ("axes fraction", "data"), "ha": "right", "va": "bottom"}
            axes.annotate(plain(name), (0.995, level), fontsize="small", color="grey", **place)  # type: ignore[arg-type]
