"""The answer as blocks, for the terminal, the report and the panel."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from dryline.core.language import tr, trc
from dryline.core.wording import (
    capital,
    counted_chance,
    figures,
    month_name,
    percent,
    quantity,
    unit_text,
)
from dryline.documents.blocks import Block, Pictures, Text, TextTable, table
from dryline.errors import ConfigError
from dryline.run_out import sentences
from dryline.run_out.answer import RunOut
from dryline.run_out.chart import PAST_MONTHS, cuts_picture, storage_picture
from dryline.run_out.defaults import MONTHS, RISK
from dryline.run_out.model import RunOutModel
from dryline.run_out.record import Data, ReservoirRecord

if TYPE_CHECKING:
    from dryline.reports.page import Report


def in_words(answer: RunOut, place: str) -> Iterator[Block]:
    yield Text(sentences.headline(answer, place) + ".", "warning" if answer.is_at_risk else "text")
    told = sentences.when_it_ends(answer)
    if answer.saving:
        told.insert(0, tr("This is with a cut of {saving}.", saving=quantity(answer.saving, "%")))
    yield Text(" ".join(told))
    if cut := sentences.what_a_cut_buys(answer):
        yield Text(" ".join(cut))


def panel_blocks(answer: RunOut, place: str, usable: np.ndarray) -> list[Block]:
    """`usable` is the storage above the floor in the last twelve months."""
    picture = storage_picture(answer, place, usable + answer.floor, {})
    first, *rest = in_words(answer, place)
    return [first, Pictures([picture]), *rest, Text(sentences.assumptions(answer), "note")]


def answer_blocks(
    answer: RunOut, place: str, levels: Mapping[str, Sequence[float]]
) -> Iterator[Block]:
    """`levels` has, by a level's name, its chance in each month."""
    yield from in_words(answer, place)
    yield months_table(answer, levels)
    if answer.cuts:
        yield cuts_table(answer)
    yield Text(sentences.assumptions(answer), "note")


def months_table(answer: RunOut, levels: Mapping[str, Sequence[float]]) -> TextTable:
    amounts = {
        trc("interval", "Low"): answer.low,
        tr("Median"): answer.median,
        trc("interval", "High"): answer.high,
        tr("Last year again"): answer.last_year_again,
        tr("Worst year"): answer.worst_year,
        tr("Shortfall"): answer.shortfall,
    }
    columns = {
        name: [figures(value, "hm3") for value in values]
        for name, values in amounts.items()
        if values
    }
    for name, chances in {**levels, tr("Empty"): answer.p_empty}.items():
        columns[name] = [counted_chance(value, answer.traces) for value in chances]
    months = [capital(month_name(answer.month(at + 1))) for at in range(len(answer.median))]
    return table(
        tr("Storage at each month's end ({unit})", unit=unit_text("hm3")),
        [tr("Month"), *columns],
        zip(months, *columns.values(), strict=True),
        "t" + "n" * len(columns),
        note=tr(
            "Low and high bound the 80% interval. The chances and the expected shortfall count "
            "all months up to then."
        ),
        forecast=True,
    )


def cuts_table(answer: RunOut) -> TextTable:
    rows = [
        [
            percent(cut.saving) if cut.saving else tr("No cut"),
            sentences.end_text(answer, cut.ends),
            counted_chance(cut.p_empty, answer.traces),
        ]
        for cut in answer.cuts
    ]
    by_then = tr("Chance of running out by {month}", month=month_name(answer.last_month))
    head = tr("Cut"), tr("End, if it stays this dry"), by_then
    return table(tr("What a cut in demand buys"), head, rows, "twn", forecast=True)


def level_chances(
    model: RunOutModel, data: Data, answer: RunOut, levels: Sequence[float]
) -> dict[str, list[float]]:
    """For `months_table`, of one site."""
    found = model.apply(
        data, issued=answer.issued, months=len(answer.median), saving=answer.saving, levels=levels
    )
    return {
        f"< {quantity(level, 'hm3')}": np.ravel(found[f"p_level_{number}"]).tolist()
        for number, level in enumerate(levels, 1)
    }


def run_out_report(
    model: RunOutModel,
    data: Data,
    *,
    name: str = "the reservoir",
    issued: str | date | None = None,
    months: int = MONTHS,
    saving: float = 0,
    risk: float = RISK,
    levels: Sequence[float] = (),
) -> "Report":
    """Draw one reservoir's answer as a page.

    Parameters
    ----------
    model : RunOutModel
    data, issued, months, saving, risk, levels
        As for `RunOutModel.apply` and `RunOutModel.answers`, of one site.
    name : str
        What to call the reservoir.

    Returns
    -------
    dryline.reports.Report
    """
    from dryline.reports.page import Report  # the web process has no use for matplotlib

    answer, *others = model.answers(data, issued=issued, months=months, saving=saving, risk=risk)
    if others or answer is None:
        raise ConfigError("A report is of one site, which has enough years. Select it first.")
    day = answer.month(0)
    last = 12 * day.year + day.month - 1
    past = ReservoirRecord.of(data).storage.between(last + 1 - PAST_MONTHS, last).values[:, 0]
    marked = {quantity(level, "hm3"): level for level in levels}
    pictures = [storage_picture(answer, name, past, marked)]
    if answer.cuts and answer.last_year_again:
        pictures.append(cuts_picture(answer))
    report = Report(f"When the water runs out: {name}", f"From the end of {month_name(day)}")
    report.add(*in_words(answer, name), Pictures(pictures))
    report.add(months_table(answer, level_chances(model, data, answer, levels)))
    report.add(Text(sentences.assumptions(answer), "note"))
    return report
