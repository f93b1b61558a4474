"""`dryline report advice`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.errors import InputError
from dryline.water.defaults import (
    DEFAULT_PET,
    DEFAULT_SNOW,
    DEFAULT_SOIL_CAPACITY_MM,
    DEFAULT_WIND_HEIGHT_M,
)
from service.cli.commands.balance import Pet, Snow, SoilCapacity, WindHeight
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import Files
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect, fault_left_to_screening, screened
from service.cli.printing import show_table

if TYPE_CHECKING:
    from dryline.readers.options import ReadOptions


def register_report(report_app: typer.Typer) -> None:
    report_app.command()(advice)


@reading_flags
def advice(
    files: Files,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.html", help="The file to write.")
    ] = Path("advice.html"),
    reference: Annotated[
        str | None, typer.Option(metavar="YYYY-YYYY", help="Years to calibrate on. Default: all.")
    ] = None,
    pet: Pet = DEFAULT_PET,
    snow: Snow = DEFAULT_SNOW,
    soil_capacity: SoilCapacity = DEFAULT_SOIL_CAPACITY_MM,
    wind_height: WindHeight = DEFAULT_WIND_HEIGHT_M,
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """Which index follows soil moisture best, by season, and where PET misleads."""
    from dryline.core.periods import parse_years
    from dryline.readers import read
    from dryline.water import advise
    from dryline.water.report import pet_warnings

    years = parse_years(reference) if reference else None
    output = output / "advice.html" if output.is_dir() or not output.suffix else output
    check_output(output, ".html", inputs=files)
    with fault_left_to_screening():
        data = read(files, step="monthly", options=options, any_unit=["soil_moisture"])
    data = screened(data, files[0], keep=keep_suspect)
    try:
        found = advise(
            data,
            reference=years,
            pet=pet,
            snow=snow,
            soil_capacity_mm=soil_capacity,
            wind_height_m=wind_height,
        )
    except InputError as error:
        raise type(error)(f"{files[0]}: {error}") from error
    found.report(", ".join(file.name for file in files)).write(output)
    if found.best.empty:
        print("The data have no ten years of soil moisture, so no index is named the best.")
    else:
        table = found.best.drop(columns="beats_rain").map(_text).reset_index()
        titles = ["Season", "Best index", "r", "Best of rain alone", "r"]
        show_table("Correlation with soil moisture", table.set_axis(titles, axis=1))
    print(*pet_warnings(found), f"Wrote {output}", sep="\n")


def _text(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value)
