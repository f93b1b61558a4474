"""The pages on the combined status: its calibration, and its agreement with a record."""

import calendar
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from dryline.combined.agreement import FITTED, Agreement
from dryline.combined.model import CombinedModel
from dryline.core.categories import LABELS, PROBABILITIES, THRESHOLDS
from dryline.documents.blocks import Block, Text, TextTable, frame_table
from dryline.reports.page import Report, new_figure, plain, titled

# A smaller gain in correlation is within what another choice of years gives.
_WORTHWHILE = 0.02
_BLENDS = ("combined", FITTED)
_TITLES = {
    "combined": "Combined status",
    "combined_short": "Combined, short-term part",
    "combined_long": "Combined, long-term part",
    FITTED: "Combined, with fitted weights",
}
_RECORDS = {
    "maps": "the experts' rating nearest each month's end",
    "yield": "each year's yield, less the trend of the whole record",
    "storage": "each month's last reading, less the mean of its calendar month",
}


def index_title(name: str) -> str:
    return _TITLES.get(name) or name.upper().replace("_", "-")


def agreement_blocks(found: Agreement, name: str) -> list[Block]:
    """The gist of the report."""
    return [score_table(found, f"Agreement with {name}"), *advice_on_weights(found)]


def score_table(found: Agreement, title: str = "") -> TextTable:
    scores = found.scores.rename(index=index_title).reset_index().rename(columns=str.capitalize)
    if "Month" in scores:
        scores["Month"] = [calendar.month_name[month] for month in scores["Month"]]
    note = (
        "A correlation of 1 is perfect agreement. Skill is the share of the record's variance that "
        "the index explains. Whatever is fitted to the record (a line, a month, weights) was "
        "tested on years left out, a fifth at a time."
    )
    if found.record.shape[1] > 1:
        note = f"Medians over the places. {note}"
    return replace(frame_table(scores, title), note=note)


def advice_on_weights(found: Agreement) -> list[Text]:
    fitted, usual = (found.scores["correlation"].get(name, 0) for name in (FITTED, "combined"))
    scores = f"On years left out, fitted weights reach {fitted:.2f}, against {usual:.2f}."
    advice = "To use them, put this under [combined] in dryline.toml and calibrate again:"
    plain_ones = found.scores["correlation"].drop(list(_BLENDS), errors="ignore")
    if len(plain_ones) and plain_ones.max() > fitted:
        advice = (
            f"{index_title(plain_ones.idxmax())} alone reaches {plain_ones.max():.2f}, so go by "
            "that index and keep the present weights. The fitted ones would be:"
        )
    elif fitted < usual + _WORTHWHILE:
        advice = "Keep the present weights; the fitted ones would be:"
    weights = ", ".join(f"{part} = {value:g}" for part, value in found.weights)
    return [Text(f"{scores} {advice}"), Text(f"weights = {{ {weights} }}")]


def agreement_report(found: Agreement, name: str = "") -> Report:
    """Show which index follows a record best, and whether weights of your own are worth it.

    Parameters
    ----------
    found
        The result of `measure_agreement`.
    name
        What the record is called, for the title.

    Returns
    -------
    Report
        Call its `write` to save it as HTML.
    """
    dates, places = found.record.dropna(how="all").index, found.record.shape[1]
    span = f"{dates[0]:%Y} to {dates[-1]:%Y}, {places:,} place{'s' * (places > 1)}"
    report, best = Report(titled("Agreement with the record", name), span), found.scores.index[0]
    report.text(
        f"Each index is held against {_RECORDS[found.kind]}. “{index_title(best)}” follows it "
        f"best, with a rank correlation of {found.scores['correlation'].iloc[0]:.2f}. "
        "With few years or places, differences of a few hundredths mean nothing."
    )
    report.add(score_table(found))
    _add_history(report, found, best)
    report.heading("Weights of the combined status")
    report.add(*advice_on_weights(found))
    if places > 1:
        report.heading("By place")
        shown = [n for n in dict.fromkeys([best, "combined", "jdi"]) if n in found.by_place.index]
        table = found.by_place.loc[shown].rename(index=index_title).T.rename_axis("Place")
        report.table(table.reset_index(), "Rank correlations.")
    return report


def add_status(report: Report, model: CombinedModel, data: xr.Dataset) -> None:
    """The combined status's part of a calibration report."""
    status = model.apply(data)["combined"]
    years = status["time"].dt.year
    inside = (years >= model.reference[0]) & (years <= model.reference[1])
    weights = ", ".join(
        f"{part} {value:g}" for part, value in model.status.weights.items() if value
    )
    report.heading("Combined status")
    report.text(
        f"It rests on {model.method}, with the weights {weights}. "
        "`dryline report agreement` holds it against your own record of drought."
    )
    table = pd.DataFrame({"Category or worse": LABELS, "Nominal": np.multiply(PROBABILITIES, 100)})
    for title, rows in (("Reference period", inside), ("Other years", ~inside)):
        if len(known := status[rows.to_numpy()].to_series().dropna()):
            table[title] = [100 * (known <= threshold).mean() for threshold in THRESHOLDS]
    report.table(table, "Percent of the months in each category.", digits=1)


def _add_history(report: Report, found: Agreement, best: str) -> None:
    order = found.by_place.loc[best].dropna().sort_values().index
    place = order[len(order) // 2]
    record = found.record[place]
    if "month" in found.scores:
        record = record[record.index.month == found.scores.loc[best, "month"]]
    record = record.loc[record.first_valid_index() : record.last_valid_index()]
    figure = new_figure(8, 3.2)
    axes = figure.subplots()
    axes.axhline(0, color="0.8", linewidth=0.8)
    for values, label, colour in (
        (record, "The record", "0.15"),
        (found.indices[best][place].loc[record.index], index_title(best), "#D9730D"),
    ):
        standard = (values - values.mean()) / values.std()
        axes.plot(standard, color=colour, label=label, marker="o" if len(record) < 50 else "")
    axes.set(title=plain(place) * (len(order) > 1), ylabel="Standard deviations (dry is low)")
    axes.legend(frameon=False, ncols=2)
    middle = ", at the place with the median correlation" * (len(order) > 1)
    report.plot(figure, f"The record and the index that follows it best{middle}.")
