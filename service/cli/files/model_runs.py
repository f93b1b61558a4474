"""What the planning reports' commands share: their flags, their inputs and their output."""

import functools
import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dryline.errors import ConfigError, DrylineWarning, InputError
from service.cli.commands.spells import DryBelow, Season
from service.cli.files.screening import screened

if TYPE_CHECKING:
    import xarray as xr

    from dryline.planning.hazards import Compound
    from dryline.readers.options import ReadOptions
    from dryline.reports.page import Report

_CDS = "Fetch runs from the CDS, for --area"
Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE...", help="Records or model runs: files, archives or folders."),
]
Observed = Annotated[list[Path], typer.Option(metavar="FILE", help="Observations. May repeat.")]
Reference = Annotated[str, typer.Option(metavar="YYYY-YYYY", help="The years of the baseline.")]
Future = Annotated[str, typer.Option(metavar="YYYY-YYYY", help="The years to compare with it.")]
Output = Annotated[Path, typer.Option(metavar="DIR", help="For the page and its numbers.")]
Sea = Annotated[str | None, typer.Option(metavar="COLUMN", help="The name of the sea level.")]
Rain = Annotated[str | None, typer.Option(metavar="COLUMN", help="The name of the rain.")]
Flow = Annotated[bool, typer.Option("--flow", help="Take a river's flow in the place of rain.")]
Resamples = Annotated[
    int, typer.Option(min=0, help="Draws of whole years for the intervals. 0 skips them.")
]


@dataclass(frozen=True)
class CdsFlags:
    cmip6: Annotated[
        list[str] | None,
        typer.Option(metavar="MODEL", help="Like mpi_esm1_2_lr. May repeat.", rich_help_panel=_CDS),
    ] = None
    cordex: Annotated[
        list[str] | None,
        typer.Option(metavar="DOMAIN/GCM/RCM", help="May repeat.", rich_help_panel=_CDS),
    ] = None
    experiment: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Default: ssp5_8_5 or rcp_8_5. May repeat.", rich_help_panel=_CDS
        ),
    ] = None


@dataclass(frozen=True)
class HazardFlags:
    hazard: Annotated[
        Literal["spells", "flood"] | None,
        typer.Option(help="Default: spells, or flood with --sea or --flow."),
    ] = None
    sea: Sea = None
    rain: Rain = None
    flow: Flow = False
    season: Season = None
    dry_below: DryBelow = 1.0

    def chosen(self, options: "ReadOptions") -> tuple["Compound", "ReadOptions"]:
        """The hazard, and the options with its columns named."""
        from dryline.core.periods import parse_season
        from dryline.planning import Floods, Spells

        options = with_drivers(options, sea=self.sea, rain=self.rain, flow=self.flow)
        if not (self.hazard == "flood" or self.sea or self.flow):
            return Spells(
                parse_season(self.season) if self.season else None, self.dry_below
            ), options
        if self.hazard == "spells" or self.season or self.dry_below != Spells.dry_below:
            raise ConfigError(
                "--sea and --flow are for floods, --season and --dry-below for spells."
            )
        return Floods(river=self.flow), options


def grouped_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of a command's `CdsFlags` and `HazardFlags` arguments as its own flags."""
    signature = inspect.signature(command)
    groups = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if parameter.annotation in (CdsFlags, HazardFlags)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    parameters = [each for name, each in signature.parameters.items() if name not in groups]
    parameters += [
        each.replace(kind=each.KEYWORD_ONLY)
        for group in members.values()
        for each in group.values()
    ]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        filled = {
            name: group(**{flag: arguments.pop(flag) for flag in members[name]})
            for name, group in groups.items()
        }
        command(**arguments, **filled)

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return run


@dataclass(frozen=True)
class Inputs:
    files: Sequence[Path] | None
    output: Path
    options: "ReadOptions"
    cds: CdsFlags = CdsFlags()
    observed: Sequence[Path] = ()
    keep_suspect: bool = False

    def each_run(
        self,
        work: Callable[..., "xr.Dataset"],
        *,
        variables: tuple[str, ...],
        periods: Sequence[tuple[int, int]] = (),
        step: Literal["monthly", "daily"] = "daily",
    ) -> "xr.Dataset":
        """`work(run)` or `work(run, observations)` on common sites, stacked along `run`.

        Warnings are also kept in the attribute `warnings`, for those who see only the report.
        """
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DrylineWarning)
            result = self._each_run(work, variables, periods, step)
        distinct = {str(warning.message): warning.category for warning in caught}
        for message, category in distinct.items():
            warnings.warn(message, category, stacklevel=2)
        ours = [
            message
            for message, category in distinct.items()
            if issubclass(category, DrylineWarning)
        ]
        return result.assign_attrs({"warnings": "\n".join(ours)} if ours else {})

    def _each_run(
        self,
        work: Callable[..., "xr.Dataset"],
        variables: tuple[str, ...],
        periods: Sequence[tuple[int, int]],
        step: Literal["monthly", "daily"],
    ) -> "xr.Dataset":
        from dryline.planning import on_common_sites, stack_runs
        from dryline.planning.runs import fetch_runs, naming, read_runs
        from dryline.readers import read
        from dryline.readers.unit_advice import require_millimetres

        if not (self.files or self.cds.cmip6 or self.cds.cordex):
            raise ConfigError("Give files to read, or runs to fetch with --cmip6 or --cordex.")
        self.output.mkdir(parents=True, exist_ok=True)  # fail before the long work
        options = self.options.model_copy(update={"variables": variables})
        # Compound floods rest on quantiles alone. Spells and the SPI need millimetres.
        any_unit = variables if "sea_level" in variables else ("precipitation",)

        def check(data: "xr.Dataset", label: str) -> None:
            _check_holds(data, variables, label)
            if "sea_level" not in variables:
                require_millimetres(data, label)

        seen = []
        if self.observed:
            seen = [read(self.observed, step=step, options=options, any_unit=any_unit)]
            check(seen[0], str(self.observed[0]))
            seen = [screened(seen[0], self.observed[0], keep=self.keep_suspect)]
            if not any(map(_is_table, self.files or ())):
                # A gauge's column names and units must not be pressed on the models' own.
                options = type(options)(variables=variables, area=options.area)
        fetched = None
        if self.cds.cmip6 or self.cds.cordex:
            fetched = fetch_runs(
                self.output / "downloads",
                cmip6=self.cds.cmip6 or (),
                cordex=self.cds.cordex or (),
                experiments=self.cds.experiment or (),
                variables=variables,
                periods=periods,
                area=options.area,
                step=step,
            )
        runs = read_runs(
            self.files or (), step=step, options=options, any_unit=any_unit, fetched=fetched
        )
        for run, data in runs.items():
            check(data, run.label)
            # A model's grid has no gauge to fail, and its future may well leave its past behind.
            if "name" in data.coords and any(map(_is_table, self.files or ())):
                runs[run] = screened(data, run.label, keep=self.keep_suspect)
        common = on_common_sites(*seen, *runs.values())
        grid = {key: value for key, value in common[0].attrs.items() if key == "cell_size"}
        results = {}
        for run, data in zip(runs, common[len(seen) :], strict=True):
            with naming(run):
                results[run] = work(data, *common[: len(seen)])
        return stack_runs(results).assign_attrs(grid)


def _is_table(path: Path) -> bool:
    from dryline.readers.files import identify

    return path.is_file() and identify(path, str(path)).kind in ("text", "xlsx")


def _check_holds(data: "xr.Dataset", variables: Sequence[str], label: str) -> None:
    for name in variables:
        if name not in data:
            raise InputError(
                f"{label} has no {name}. Add its file, or name it with --column {name}=NAME."
            )


def with_drivers(
    options: "ReadOptions", *, sea: str | None, rain: str | None, flow: bool
) -> "ReadOptions":
    named = {"sea_level": sea, "discharge" if flow else "precipitation": rain}
    columns = {variable: name for variable, name in named.items() if name}
    return options.model_copy(update={"columns": options.columns | columns})


def publish(folder: Path, report: "Report", results: Mapping[str, "xr.Dataset"]) -> None:
    from dryline.planning.reports.output import write_results

    page, *numbers = write_results(folder, report, results)
    print(f"Wrote {page}\nwith {', '.join(path.name for path in numbers)}")
