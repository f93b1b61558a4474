"""`dryline report agreement`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dryline.errors import InputError
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import (
    DEFAULT_REFERENCE_TEXT,
    Files,
    Reference,
    WeightsOption,
    parse_weights,
    read_monthly,
    usable_weather,
)
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect
from service.cli.printing import show_table

if TYPE_CHECKING:
    from dryline.readers.options import ReadOptions

_RECORD = "Your record: dates or years, and a column per site or region, or one for the area."
_KIND = "maps: experts' ratings, high where dry. yield: one a year. storage: levels or flows."
_COLUMN = "The record's column. Several are added up, as shares in D0+ to D4 make the DSCI."


def register_report(report_app: typer.Typer) -> None:
    report_app.command()(agreement)


@reading_flags
def agreement(
    files: Files,
    record: Annotated[Path, typer.Option(metavar="FILE", help=_RECORD)],
    kind: Annotated[Literal["maps", "yield", "storage"], typer.Option(help=_KIND)],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT.html", help="The page. A CSV goes beside it."),
    ] = Path("agreement.html"),
    record_column: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_COLUMN)] = None,
    regions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Outlines of the record's places.")
    ] = None,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    weight: WeightsOption = None,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """Which index agrees best with your own record of drought, and weights fitted to it."""
    from dryline.combined import agreement_report, measure_agreement
    from dryline.combined.record_files import read_record
    from dryline.combined.report import advice_on_weights, score_table, weights_setting
    from dryline.core.periods import parse_years
    from dryline.readers import ReadOptions, read_regions
    from dryline.writers.spreadsheet import write_csv

    years, weights, numbers = (
        parse_years(reference),
        parse_weights(weight),
        output.with_suffix(".csv"),
    )
    check_output(output, ".html", inputs=[*files, record])
    check_output(numbers, ".csv", inputs=[*files, record])
    spelling = ReadOptions(**options.model_dump(include={"date_order", "decimal", "encoding"}))
    own = read_record(record, record_column or (), spelling)
    outlines = read_regions(regions) if regions else []
    data = usable_weather(read_monthly(files, options, keep_suspect=keep_suspect))
    try:
        found = measure_agreement(
            data, own, kind=kind, reference=years, regions=outlines, weights=weights
        )
    except InputError as error:
        raise type(error)(f"{files[0]} against {record}: {error}") from error
    agreement_report(found, record.name).write(output)
    write_csv(found.scores, numbers, float_format="%.4f")
    table = score_table(found).map(lambda cell: f"{cell:.2f}" if isinstance(cell, float) else cell)
    show_table(f"Agreement with {record.name}", table)
    print(f"\n{advice_on_weights(found)}\n{weights_setting(found)}\nWrote {output} and {numbers}")
