"""`dryline balance` and `dryline report advice`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dryline.water
from dryline.core.periods import parse_years
from dryline.errors import InputError, ShortRecordError
from dryline.water.defaults import (
    DEFAULT_INDICES,
    DEFAULT_PET,
    DEFAULT_SNOW,
    DEFAULT_SOIL_CAPACITY_MM,
    DEFAULT_WIND_HEIGHT_M,
)
from service.cli.commands import file_command, report_command
from service.cli.files.flags import (
    DEFAULT_REFERENCE_TEXT,
    Files,
    Pet,
    Reference,
    ReferenceOrAll,
    Results,
    Snow,
    SoilCapacity,
    WindHeight,
)
from service.cli.files.runner import on_files

if TYPE_CHECKING:
    import xarray as xr

    from service.cli.files.run import Run


@file_command()
@on_files()
def balance(
    files: Files,
    output: Results,
    index: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Like spei_3, sptei_s_e90, spi_6_pearson3, pdsi, pmdi or pdsi_s; repeatable. "
            f"Default: {', '.join(DEFAULT_INDICES)}.",
        ),
    ] = None,
    reference: Reference = DEFAULT_REFERENCE_TEXT,
    pet: Pet = DEFAULT_PET,
    snow: Snow = DEFAULT_SNOW,
    soil_capacity: SoilCapacity = DEFAULT_SOIL_CAPACITY_MM,
    wind_height: WindHeight = DEFAULT_WIND_HEIGHT_M,
    *,
    run: "Run",
) -> None:
    """Water-balance indices: SPEI, Palmer's, with snow, with a fading memory."""
    from dryline.documents.blocks import Facts
    from dryline.water.balance import variables_needed
    from dryline.water.model import checked_settings

    years = parse_years(reference)
    settings = checked_settings(
        [name.strip().lower() for text in index or DEFAULT_INDICES for name in text.split(",")],
        pet=pet,
        snow=snow,
        soil_capacity_mm=soil_capacity,
        wind_height_m=wind_height,
    )
    variables = variables_needed(settings)
    data = run.screened(run.with_own_axes(run.read("monthly", variables), variables))
    methods: dict[str, str] = {}

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        try:
            model = dryline.water.fit_water_balance(block, reference=years, **dict(settings))
            results = model.apply(block)
        except ShortRecordError:
            raise  # another block may be long enough
        except InputError as error:
            raise InputError(f"{run.file}: {error}") from error
        methods.update({name: results[name].attrs["method"] for name in settings.indices})
        return results

    run.write_results(output, run.by_blocks(compute, data), data, "Water-balance indices")
    run.show(lambda: [Facts(list(methods.items()))])


def _page_in_folder(path: Path) -> Path:
    return path / "advice.html" if path.is_dir() or not path.suffix else path


@report_command()
@on_files()
def advice(
    files: Files,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT.html",
            help="The file to write.",
            callback=_page_in_folder,
        ),
    ] = Path("advice.html"),
    reference: ReferenceOrAll = None,
    pet: Pet = DEFAULT_PET,
    snow: Snow = DEFAULT_SNOW,
    soil_capacity: SoilCapacity = DEFAULT_SOIL_CAPACITY_MM,
    wind_height: WindHeight = DEFAULT_WIND_HEIGHT_M,
    *,
    run: "Run",
) -> None:
    """Which index follows soil moisture best, by season, and where PET misleads."""
    from dryline.water.report import advice_blocks

    years = parse_years(reference) if reference else None
    data = run.screened(run.read("monthly", any_unit=["soil_moisture"]))
    with run.naming():
        found = dryline.water.advise(
            data,
            reference=years,
            pet=pet,
            snow=snow,
            soil_capacity_mm=soil_capacity,
            wind_height_m=wind_height,
        )
    run.show(lambda: advice_blocks(found))
    name = ", ".join(file.name for file in files)
    run.write_report(output, dryline.water.advice_report(found, name=name))
