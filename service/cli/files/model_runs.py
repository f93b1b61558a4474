"""The records and climate-model runs of the planning reports, read and put on common sites."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import xarray as xr

from dryline.errors import ConfigError, DrylineWarning, InputError
from dryline.planning import on_common_sites, stack_runs
from dryline.planning.runs import fetch_runs, naming, read_runs
from dryline.readers import ReadOptions, read
from dryline.readers.files import identify
from dryline.readers.unit_advice import require_millimetres
from service.cli.files.screening import screened


@dataclass(frozen=True)
class Inputs:
    files: Sequence[Path]
    output: Path
    options: ReadOptions
    keep_suspect: bool
    observed: Sequence[Path] = ()
    # Models and experiments to fetch from the CDS.
    cmip6: Sequence[str] = ()
    cordex: Sequence[str] = ()
    experiments: Sequence[str] = ()

    def each_run(
        self,
        work: Callable[..., xr.Dataset],
        *,
        variables: tuple[str, ...],
        periods: Sequence[tuple[int, int]] = (),
        step: Literal["monthly", "daily"] = "daily",
    ) -> xr.Dataset:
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
        work: Callable[..., xr.Dataset],
        variables: tuple[str, ...],
        periods: Sequence[tuple[int, int]],
        step: Literal["monthly", "daily"],
    ) -> xr.Dataset:
        if not (self.files or self.cmip6 or self.cordex):
            raise ConfigError("Give files to read, or runs to fetch with --cmip6 or --cordex.")
        self.output.mkdir(parents=True, exist_ok=True)  # fail before the long work
        options = self.options.model_copy(update={"variables": variables})
        # Compound floods rest on quantiles alone. Spells and the SPI need millimetres.
        any_unit = variables if "sea_level" in variables else ("precipitation",)

        def check(data: xr.Dataset, label: str) -> None:
            _check_holds(data, variables, label)
            if "sea_level" not in variables:
                require_millimetres(data, label)

        seen = []
        if self.observed:
            seen = [read(self.observed, step=step, options=options, any_unit=any_unit)]
            check(seen[0], str(self.observed[0]))
            seen = [screened(seen[0], self.observed[0], keep=self.keep_suspect)]
            if not any(map(_is_table, self.files)):
                # A gauge's column names and units must not be pressed on the models' own.
                options = type(options)(variables=variables, area=options.area)
        fetched = None
        if self.cmip6 or self.cordex:
            fetched = fetch_runs(
                self.output / "downloads",
                cmip6=self.cmip6,
                cordex=self.cordex,
                experiments=self.experiments,
                variables=variables,
                periods=periods,
                area=options.area,
                step=step,
            )
        runs = read_runs(self.files, step=step, options=options, any_unit=any_unit, fetched=fetched)
        for run, data in runs.items():
            check(data, run.label)
            # A model's grid has no gauge to fail, and its future may well leave its past behind.
            if "name" in data.coords and any(map(_is_table, self.files)):
                runs[run] = screened(data, run.label, keep=self.keep_suspect)
        common = on_common_sites(*seen, *runs.values())
        grid = {key: value for key, value in common[0].attrs.items() if key == "cell_size"}
        results = {}
        for run, data in zip(runs, common[len(seen) :], strict=True):
            with naming(run):
                results[run] = work(data, *common[: len(seen)])
        return stack_runs(results).assign_attrs(grid)


def _is_table(path: Path) -> bool:
    return path.is_file() and identify(path, str(path)).kind in ("text", "xlsx")


def _check_holds(data: xr.Dataset, variables: Sequence[str], label: str) -> None:
    for name in variables:
        if name not in data:
            raise InputError(
                f"{label} has no {name}. Add its file, or name it with --column {name}=NAME."
            )
