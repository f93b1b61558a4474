"""The soil model's validation and attribution experiments as a report."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dryline.reports.page import BLUE, PALE_BLUE, RED, Report, new_figure, titled
from dryline.reports.skill import draw_reliability
from dryline.soil.experiments import (
    dependence_experiment,
    rain_and_demand,
    skill_experiments,
    trials,
)
from dryline.soil.model import ENOUGH_YEARS, SoilModel, Trial, daily_history
from dryline.soil.predictors import CAUSES, predictors
from dryline.soil.season import SeasonVine
from dryline.soil.summary import skill_table
from dryline.soil.validation import tested_days
from dryline.soil.verdict import SKILL_FOR_A_CAUSE
from dryline.stats.dependence.kplot import draw_kplot
from dryline.stats.dependence.vine import pseudo_observations

_PERSISTENCE_TITLES = {
    "season": "Season",
    "observed_persistence": "Persistence, observed",
    "modelled_persistence": "Persistence, modelled",
}
_EXPERIMENT_TITLES = {
    "experiment": "Experiment",
    "brier_skill": "Brier skill",
    "bias": "Bias on days of deficit",
    "persistence": "Persistence",
}
_KPLOT_DAYS, _KPLOT_DRAWS = 200, 100


def soil_report(
    model: SoilModel, moisture: pd.Series, rain: pd.Series, pet: pd.Series, *, name: str = ""
) -> Report:
    """The site report of a soil model: its tested skill and the attribution experiments.

    Parameters
    ----------
    model
        The result of `fit_soil`.
    moisture, rain, pet
        The daily series that it was fitted to.
    name
        The site's name, for the title.

    Returns
    -------
    Report
        Save it with `.write("site.html")`.
    """
    history = daily_history(moisture=moisture, rain=rain, pet=pet)
    report = Report(titled("Soil moisture", name), "Calibrated on {}-{}".format(*model.reference))
    report.text(
        "A vine copula gives each day's soil moisture from recent rain, earlier rain and "
        "evaporative demand (PET). A deficit is a day among the driest 15% of its season. Every "
        "score comes from years that were left out of the fit, one at a time."
    )
    report.add(skill_table(model))
    report.table(
        model.summary()[list(_PERSISTENCE_TITLES)].rename(columns=_PERSISTENCE_TITLES),
        "Persistence is the chance that a deficit lasts another day.",
    )
    for season, skill in zip(model.seasons, model.skills, strict=True):
        if not skill.brier_skill >= SKILL_FOR_A_CAUSE:
            report.warning(f"{season.name} has too little skill for a deficit's cause to be named.")
        elif skill.years < ENOUGH_YEARS:
            report.warning(f"{season.name} rests on {skill.years} years, so its skill is unsure.")
    for season, trial in zip(model.seasons, trials(model, history), strict=True):
        _add_season(report, season, trial)
    return report


def _add_season(report: Report, season: SeasonVine, trial: Trial) -> None:
    recent, earlier, demand = season.windows
    report.heading(season.name)
    report.text(
        f"Recent rain is that of the last {recent} days, earlier rain that of the {earlier} days "
        f"before, and demand the PET of the last {demand} days. A deficit is soil moisture of "
        f"{season.threshold:.4g} or less."
    )
    folds = trial.folds()
    report.plot(
        _validation_plot(tested_days(folds)),
        "The three driest years, each modelled without its own data, and how often a deficit came "
        "when it was given a certain chance. The numbers count days.",
    )
    experiments = skill_experiments(season, trial, folds)
    report.table(
        experiments[list(_EXPERIMENT_TITLES)].rename(columns=_EXPERIMENT_TITLES),
        "The more skill is lost when a predictor is held at its median, the more it matters.",
        digits=3,
    )
    spearman, together = rain_and_demand(season, trial)
    report.text(
        f"Earlier rain and demand have a rank correlation of {spearman:.2f}. After the driest "
        f"tenth of earlier rain, demand is in its top tenth on {together:.0%} of days, against "
        "10% by chance."
    )
    shares = dependence_experiment(season, trial).drop(columns="season").set_index("percentile")
    titles = ["With the dependence", "Earlier rain shuffled", "2.5% of shuffles", "97.5%"]
    report.table(
        (100 * shares).set_axis(titles, axis=1).rename_axis("Under percentile").reset_index(),
        "Modelled share of days, in percent. Where shuffling lowers it, dry weeks tend to follow "
        "dry months, and that deepens droughts.",
        digits=1,
    )
    report.plot(
        _kplots(season, trial),
        "K-plots of the vine's six pairs, on days spread evenly over the record. A copula fits "
        "where the points stay in its band.",
    )


def _validation_plot(table: pd.DataFrame) -> Figure:
    figure = new_figure(9, 2.9)
    *panels, diagram = figure.subplots(1, 4)
    driest = table.groupby("fold")["observed"].mean().nsmallest(len(panels)).index.sort_values()
    for axes, fold in zip(panels, driest, strict=False):
        days = table[table["fold"] == fold].asfreq("D")
        day = np.arange(len(days))
        axes.fill_between(day, days["low"], days["high"], color=PALE_BLUE, label="95% interval")
        axes.plot(day, days["median"], color=BLUE, label="Modelled")
        axes.plot(day, days["observed"], color=RED, label="Observed")
        axes.plot(day, days["threshold"], ":", color="black", label="Deficit")
        axes.set_xlabel(f"Days from {days.index[0]:%Y-%m-%d}")
        if axes is not panels[0]:
            axes.sharey(panels[0])
    panels[0].set_ylabel("Soil moisture")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=4)
    cases = {"": (table["probability"].to_numpy(), table["happened"].to_numpy())}
    draw_reliability(diagram, cases, bins=5, least=1, counts=True)
    return figure


def _kplots(season: SeasonVine, trial: Trial) -> Figure:
    drivers = predictors(trial.history, season.windows)[:, season.path]
    table = np.column_stack([drivers, trial.history["moisture"]])[trial.days]
    # Neighbouring days are nearly the same, and the band is for independent ones.
    ranks = pseudo_observations(table, seed=trial.seed)[:: max(len(table) // _KPLOT_DAYS, 1)]
    names = [*(list(CAUSES.values())[cause] for cause in season.path), "soil moisture"]
    random = np.random.default_rng(trial.seed)
    figure = new_figure(9, 5.8)
    panels = figure.subplots(2, 3, sharex=True, sharey=True).flat
    for axes, (pair, sample) in zip(panels, season.vine.pair_samples(ranks), strict=True):
        free = random.random((_KPLOT_DRAWS * len(sample), 2))
        draws = np.column_stack([free[:, 0], pair.invert(*free.T)]).reshape(_KPLOT_DRAWS, -1, 2)
        draw_kplot(axes, *sample.T, simulated=draws)
        given = " given " + " and ".join(names[other] for other in pair.given) if pair.given else ""
        title = f"{names[pair.partner].capitalize()}, {names[pair.variable]}\n{given}"
        family = "independent" if pair.family == "indep" else pair.family.capitalize()
        axes.set_title(title, fontsize="small")
        axes.text(0.03, 0.93, family, fontsize="small")
        axes.label_outer()
        if pair is not season.vine.pairs[0] and (legend := axes.get_legend()):
            legend.remove()
    return figure
