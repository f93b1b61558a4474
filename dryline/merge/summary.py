"""A merge and its test in words and tables, for the terminal and the report alike."""

from collections.abc import Iterator

import numpy as np

from dryline.documents.blocks import Block, Facts, Text, TextTable, table
from dryline.merge.drift import LONG_YEARS
from dryline.merge.model import MergeModel
from dryline.merge.validation import MergeValidation
from dryline.stats.kriging import positions

MAP_NAMES = {"grid": "Grid alone", "merged": "Merged"}


def merge_facts(model: MergeModel) -> Facts:
    correlation = model.correlation
    return Facts(
        [
            ("Gauges", f"{len(model.gauges):,}"),
            (
                "Correlation",
                f"{correlation.sill:.2f} side by side, halved every "
                f"{correlation.length_km * np.log(2):.0f} km, for departures from the grid",
            ),
            ("Reach of a gauge", f"{model.reach_km:.0f} km"),
            ("Drift of the grid", _drift_text(model)),
        ]
    )


def validation_blocks(validation: MergeValidation) -> Iterator[Block]:
    errors = validation.rain_errors
    yield Text(
        f"At a gauge that is left out, a month's rain is off by {errors['merged']:.0f} mm (rms), "
        f"against {errors['grid']:.0f} mm for the grid alone."
    )
    if validation.scores.empty:
        yield Text(
            "The JDI was not tested. That needs 20 years of the grid in the reference period "
            "{}-{}, and a gauge with twelve months in a row.".format(*validation.reference),
            "warning",
        )
        return
    yield _score_table(validation)
    scores = validation.scores
    squares = (scores["error"] ** 2 * scores["months"]).groupby(scores["map"]).sum()
    if squares["merged"] > 1.02 * squares["grid"]:
        yield Text(
            "Away from the gauges, the merged map is worse than the grid alone. Check the gauges "
            "with the largest errors, and their positions.",
            "warning",
        )


def _score_table(validation: MergeValidation) -> TextTable:
    rows = [
        [
            f"{row['count']:,} {row['gauges']}",
            MAP_NAMES[row["map"]],
            f"{row['months']:,}",
            f"{row['error']:.2f}",
            f"{row['bias']:+.2f}",
            _share(row["hits"], row["misses"]),
            _share(row["false_alarms"], row["hits"]),
        ]
        for row in validation.scores.to_dict("records")
    ]
    first, last = validation.reference
    years = validation.jdi["gauge_for_merged"].dropna("time", how="all").indexes["time"].year
    note = (
        f"The error is the rms difference of the JDI in {years[0]}-{years[-1]}, with the reference "
        f"period {first}-{last}. Hits are the gauges' months in D2 or worse that the map has too. "
        "False alarms are the map's months in D2 or worse that the gauge does not have."
    )
    if (validation.scores["gauges"] == "short").any():
        note += (
            " A short gauge has under 20 years in the reference. It borrows the map's normal, so "
            "it cannot show a lasting bias, and its months in D2 differ from map to map."
        )
    head = ["Gauges", "Map", "Months", "JDI error", "Bias", "D2 hits", "D2 false alarms"]
    return table("Each gauge left out in turn", head, rows, "ttnnnrr", note=note)


def _share(part: int, rest: int) -> str:
    return f"{part:,} of {part + rest:,} ({part / (part + rest):.0%})" if part + rest else "–"


def _drift_text(model: MergeModel) -> str:
    if model.drift is None:
        return f"not corrected, as no gauges of {LONG_YEARS} years or more show one"
    year = model.drift.first_year + len(model.drift.strengths) - 1
    factors = model.drift.factors(positions(model.latitude, model.longitude), np.array([year]))
    low, high = (f"{change:+.0%}" for change in (factors.min() ** 2 - 1, factors.max() ** 2 - 1))
    change = low if low == high else f"{low} to {high}"
    return "corrected: its rain changes by {} in {}, against {}-{}".format(
        change, year, *model.reference
    )
