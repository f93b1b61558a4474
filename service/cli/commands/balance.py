"""`dryline balance`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dryline.errors import InputError, ShortRecordError
from dryline.water.defaults import (
    DEFAULT_INDICES,
    DEFAULT_PET,
    DEFAULT_SNOW,
    DEFAULT_SOIL_CAPACITY_MM,
    DEFAULT_WIND_HEIGHT_M,
    PetMethod,
    SnowMethod,
)
from service.cli.commands import FILES_PANEL
from service.cli.files.flags import reading_flags
from service.cli.files.monthly import (
    DEFAULT_REFERENCE_TEXT,
    Files,
    Reference,
    by_blocks,
    with_own_axes,
)
from service.cli.files.outputs import check_output
from service.cli.files.screening import KeepSuspect, fault_left_to_screening, screened
from service.cli.printing import show_facts

if TYPE_CHECKING:
    import xarray as xr

    from dryline.readers.options import ReadOptions

Pet = Annotated[
    PetMethod,
    typer.Option(metavar="METHOD", help="given, penman_monteith, hargreaves or thornthwaite."),
]
Snow = Annotated[
    SnowMethod,
    typer.Option(metavar="METHOD", help="fluxes, snow_water or temperature."),
]
SoilCapacity = Annotated[float, typer.Option(metavar="MM", help="Of Palmer's soil.")]
WindHeight = Annotated[float, typer.Option(metavar="METRES", help="Where the wind was measured.")]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=FILES_PANEL)(balance)


@reading_flags
def balance(
    files: Files,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.nc|csv", help="The file to write.")
    ],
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
    keep_suspect: KeepSuspect = False,
    *,
    options: "ReadOptions",
) -> None:
    """Water-balance indices: SPEI, Palmer's, with snow, with a fading memory."""
    from dryline.core.periods import parse_years
    from dryline.readers import read
    from dryline.water import fit_water_balance
    from dryline.water.balance import variables_needed
    from dryline.water.model import checked_settings
    from dryline.writers.results import write_results

    years = parse_years(reference)
    settings = checked_settings(
        [name.strip().lower() for text in index or DEFAULT_INDICES for name in text.split(",")],
        pet=pet,
        snow=snow,
        soil_capacity_mm=soil_capacity,
        wind_height_m=wind_height,
    )
    check_output(output, ".nc", ".csv", inputs=files)
    wanted = options.model_copy(update={"variables": variables_needed(settings)})
    with fault_left_to_screening():
        data = read(files, step="monthly", options=wanted)
    data = screened(with_own_axes(data, files, wanted), files[0], keep=keep_suspect)
    methods: dict[str, str] = {}

    def compute(block: "xr.Dataset") -> "xr.Dataset":
        try:
            results = fit_water_balance(block, reference=years, **dict(settings)).apply(block)
        except ShortRecordError:
            raise
        except InputError as error:
            raise InputError(f"{files[0]}: {error}") from error
        methods.update({name: results[name].attrs["method"] for name in settings.indices})
        return results

    write_results(by_blocks(compute, data, files), data, output, "Water-balance indices")
    show_facts(methods)
    print(f"Wrote {output}", file=sys.stderr)
