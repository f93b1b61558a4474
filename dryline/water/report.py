"""The index advice as a report."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dryline.documents.blocks import Block, Text, frame_table
from dryline.reports.page import PALE_BLUE, RED, Report, new_figure
from dryline.water.comparison import MEMORIES, SEASON_MONTHS, Comparison

# A season's warning needs PET to mislead at this share of the sites.
_NOTABLE_SHARE = 0.1
_ALIKE = 0.9


def advice_report(advice: Comparison, *, name: str = "") -> Report:
    """Which drought index suits the data, in words, tables and plots.

    Parameters
    ----------
    advice
        The result of `advise`.
    name
        What the data are called, for the subtitle.

    Returns
    -------
    Report
        Save it with `.write("advice.html")`.
    """
    report = Report("Which drought index?", name)
    add_advice(report, advice)
    report.heading("Block or exponential memory")
    report.text(
        "A block counts its months alike and then forgets them at once. An exponential memory, "
        "D(t) = p·D(t-1) + d(t), lets them fade. Compare indices only at matching lengths."
    )
    table = advice.memory.rename(columns=lambda months: f"SPI-{months}")
    report.table(table.rename_axis("p").reset_index(), "Correlation of the two kinds of SPI.")
    add_laws(report, advice.laws, advice.reference)
    return report


def advice_blocks(advice: Comparison) -> list[Block]:
    """The gist of the report."""
    warnings = [Text(warning, "warning") for warning in pet_warnings(advice)]
    if advice.best.empty:
        text = "The data have no ten years of soil moisture, so no index is named the best."
        return [Text(text), *warnings]
    head = ["Season", "Best index", "r", "Best of rain alone", "r"]
    best = advice.best.drop(columns="beats_rain").reset_index().set_axis(head, axis=1)
    return [frame_table(best, "Correlation with soil moisture"), *warnings]


def add_advice(report: Report, advice: Comparison) -> None:
    report.heading("The index that follows soil moisture best")
    count, (first, last) = advice.sites.size, advice.reference
    places = "one site" if count == 1 else f"{count} sites"
    places += f", spread evenly over all {advice.site_count:,}" * (advice.site_count > count)
    report.text(f"Compared at {places}, with indices calibrated on {first}-{last}.")
    _add_best(report, advice)
    families = pd.DataFrame(advice.families.items(), columns=["Family", "Balance"])
    report.table(families, "The families that the data allow.")
    if advice.sites["latitude"].isnull().all():
        report.text("The data have no latitude. Give one, and more kinds of PET may be compared.")
    report.heading("Where PET misleads")
    _add_pet(report, advice)
    if len(advice.families) > 1:
        report.heading("How far the indices agree")
        _add_agreement(report, advice)


def add_laws(report: Report, distances: pd.DataFrame, reference: tuple[int, int]) -> None:
    report.heading("Fit of the water-balance laws")
    report.text(
        "The Kolmogorov-Smirnov distance is the largest gap between a fitted law and the "
        f"reference years, {reference[0]}-{reference[1]}. Smaller is better. Chance alone gives "
        "a good law about 0.10 on 30 years, and 0.06 on 80."
    )
    table = distances.set_axis(["Median", "90th percentile", "95th percentile"], axis=1)
    caption = "Distances over sites and calendar months."
    report.table(table.rename_axis("Index").reset_index(), caption, digits=3)


def _add_best(report: Report, advice: Comparison) -> None:
    if advice.best.empty:
        report.warning(
            "The data hold no ten years of soil moisture, so no index can be named the best. Add "
            "soil moisture, such as ERA5-Land's. The comparisons below need none."
        )
        return
    for season, row in advice.best.iterrows():
        text = f"{season}: {row['index']} follows soil moisture best (r = {row.correlation:.2f})."
        rain = f"{row.rain_index}, r = {row.rain_correlation:.2f}"
        if row.correlation < 0.5:
            text += " That is weak: no index here stands in for soil moisture in this season."
        elif row.beats_rain:
            text += f" It clearly beats rain alone ({rain})."
        elif row["index"] != row.rain_index:
            text += f" Rain alone is as good, within chance ({rain})."
        report.text(text)
    overall = advice.soil.mean(axis=1)
    report.text(
        f"One index for the whole year: {overall.idxmax()} (r = {overall.max():.2f}). A name "
        "goes as it is after dryline balance --index, or among a monitor's [water_balance] "
        "indices. Plain SPI is in every monitor already."
    )
    figure, panels = _season_panels(len(advice.families))
    names = [[f"{family}_{memory}" for memory in MEMORIES] for family in advice.families]
    for season, axes in panels.items():
        values = [advice.soil.loc[row, season].to_numpy() for row in names]
        _heat(axes, pd.DataFrame(values, list(advice.families), list(MEMORIES)), lowest=0)
    report.plot(
        figure,
        f"Correlation with standardised {str(advice.soil_variable).replace('_', ' ')}, by family "
        "and memory: blocks of 1 to 12 months, or fading by 0.50 to 0.86 a month.",
    )


def _add_pet(report: Report, advice: Comparison) -> None:
    if "spei" not in advice.families:
        report.text("The data allow no PET: that needs temperature and a latitude.")
        return
    share = advice.pet["misleads"].mean("site").to_series()
    for warning in pet_warnings(advice):
        report.warning(warning)
    if share.max() < _NOTABLE_SHARE:
        report.text(
            "There is no sign of it." if not share.any() else "At under a tenth of the sites."
        )
    if advice.best.empty and "splei" not in advice.families:
        report.text("Without soil moisture or actual evaporation, only aridity could be checked.")
    if "Thornthwaite" in advice.families["spei"]:
        report.warning(
            "Thornthwaite's PET knows only temperature and day length. It overstates the effect "
            "of warming, and of long summer days near the poles. Daily extremes of temperature, "
            "or humidity and radiation, would allow a better one."
        )
    titles = {
        "aridity": "PET / rain",
        "variance_share": "PET's share of the variance",
        "with_evaporation": "r of PET and actual evaporation",
        "gain_on_soil": "Gain in r with soil moisture",
    }
    signs = advice.pet[list(titles)].reset_coords(drop=True).to_dataframe()
    table = signs.groupby("season", sort=False).median().dropna(axis=1, how="all")
    table = table.rename(columns=titles)
    if advice.sites.size > 1:
        table["Sites misled"] = share.map("{:.0%}".format)
    report.table(
        table.rename_axis("Season").reset_index(),
        "Medians over the sites."
        + ("" if advice.best.empty else " The gain is that of the best SPEI over the best SPI."),
    )
    if share.any() and advice.sites.size > 3 and "longitude" in advice.sites.coords:
        report.plot(_pet_map(advice), "Sites where PET misleads, in red.")


def pet_warnings(advice: Comparison) -> list[str]:
    """One for each season in which PET misleads at a tenth of the sites or more."""
    if not advice.pet:
        return []
    share = advice.pet["misleads"].mean("site").to_series()
    seasons = share.index[share >= _NOTABLE_SHARE]
    return [_pet_warning(season, advice.pet.sel(season=season)) for season in seasons]


def _pet_warning(season: str, signs: xr.Dataset) -> str:
    misled = signs.isel(site=signs["misleads"].to_numpy())
    typical = {str(name): values.to_series().median() for name, values in misled.items()}
    reasons = []
    if typical["aridity"] > 2:
        reasons.append(
            f"it is {min(typical['aridity'], 999):.0f} times the rain, so little of it can "
            f"evaporate, yet it makes {typical['variance_share']:.0%} of the balance's variance"
        )
    if typical["with_evaporation"] < 0:
        reasons.append(
            f"it rises as actual evaporation falls (r = {typical['with_evaporation']:.2f})"
        )
    if typical["gain_on_soil"] < 0:
        reasons.append(f"it lowers r with soil moisture by {-typical['gain_on_soil']:.2f}")
    where = f" at {signs['misleads'].mean():.0%} of the sites" if signs.sizes["site"] > 1 else ""
    return (
        f"{season}: PET misleads{where}: {'; '.join(reasons) or 'see the table'}. "
        "Prefer splei, which uses actual evaporation, a Palmer index, or the SPI."
    )


def _pet_map(advice: Comparison) -> Figure:
    figure = new_figure(8, 2.8)
    panels = figure.subplots(1, 4, sharex=True, sharey=True)
    for season, axes in zip(SEASON_MONTHS, panels, strict=True):
        colours = np.where(advice.pet["misleads"].sel(season=season), RED, PALE_BLUE)
        axes.scatter(advice.sites["longitude"], advice.sites["latitude"], c=colours, s=14)
        axes.set_title(season, fontsize="medium")
        axes.set_xlabel("Longitude")
    panels[0].set_ylabel("Latitude")
    return figure


def _add_agreement(report: Report, advice: Comparison) -> None:
    effects = {
        ("spi", "spei"): "PET",
        ("spi", "splei"): "Actual evaporation",
        ("spei", "spei_s"): "Snow",
        ("spei", "palmer"): "Palmer's soil, with its runoff,",
    }
    for (plain, richer), what in effects.items():
        if {plain, richer} <= set(advice.families):
            r = advice.agreement[richer].xs(plain, level="family")
            seasons = ", ".join(f"{season} (r = {r[season]:.2f})" for season in r.index[r < _ALIKE])
            report.text(
                f"{what} changes the index in {seasons}."
                if seasons
                else f"{what} changes the index little (lowest r of any season: {r.min():.2f})."
            )
    figure, panels = _season_panels(len(advice.families) + 1)
    for season, axes in panels.items():
        _heat(axes, advice.agreement.loc[season], lowest=0.5)
        axes.tick_params("x", labelrotation=90)
    report.plot(figure, "Correlation between the families, each with p = 0.86.")


def _season_panels(rows: int) -> tuple[Figure, dict[str, Axes]]:
    figure = new_figure(8, 1.4 + 0.52 * rows)
    panels = dict(zip(SEASON_MONTHS, figure.subplots(2, 2).flat, strict=True))
    for season, axes in panels.items():
        axes.set_title(season, fontsize="medium")
    return figure, panels


def _heat(axes: Axes, table: pd.DataFrame, *, lowest: float) -> None:
    axes.imshow(table, cmap="Blues", vmin=lowest, vmax=1, aspect="auto")
    axes.set_xticks(range(table.shape[1]), table.columns)
    axes.set_yticks(range(table.shape[0]), table.index)
    axes.tick_params(length=0, labelsize="small")
    for (row, column), r in np.ndenumerate(table.to_numpy()):
        colour = "white" if r > lowest + 0.6 * (1 - lowest) else "black"
        text = "–" if np.isnan(r) else f"{r:.2f}"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=7)
