"""Sort climate-model files into runs, or fetch them, and read each with its historical part."""

import re
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

import netCDF4
import numpy as np
import xarray as xr

from dryline.errors import ConfigError, DrylineError, DrylineWarning, InputError
from dryline.planning.ensemble import Run
from dryline.planning.hazards import Years
from dryline.readers import ReadOptions, read
from dryline.readers.files import File, identify, is_litter, unpack
from dryline.sources import Request, cmip6_request, cordex_request, fetch

Step = Literal["monthly", "daily"]
HISTORICAL = "historical"
# Global attributes, as CMIP6, CMIP5 and CORDEX name them.
_DRIVER = ("driving_source_id", "driving_model_id")
_MODEL = ("source_id", "model_id")
_MEMBER = ("driving_variant_label", "driving_model_ensemble_member", "variant_label")
_SCENARIO = ("driving_experiment_id", "experiment_id")
_CMIP_NAME = re.compile(r"[^_]+_[^_]+_([^_]+)_(historical|(?:ssp|rcp)\d+)_(r\d+i\d+p\d+(?:f\d+)?)")
# The last year of each archive's historical experiment, and its default scenario.
_ARCHIVES = {"cmip6": (2014, "ssp5_8_5"), "cordex": (2005, "rcp_8_5")}


@contextmanager
def naming(run: Run) -> Iterator[None]:
    """Say in an error which run it is about."""
    try:
        yield
    except DrylineError as error:
        raise type(error)(f"{run.label}: {error}") from None


def read_runs(
    paths: Sequence[Path],
    *,
    step: Step,
    options: ReadOptions,
    any_unit: Collection[str] = (),
    fetched: Mapping[Run, Sequence[Path]] | None = None,
) -> dict[Run, xr.Dataset]:
    """Each scenario of each model and member, joined to that member's historical run.

    Files say which run they are of in their attributes or CMIP names. Those that do not are one
    run, or one for each folder given; but files that would overwrite each other whole stay apart.
    """
    with ExitStack() as stack:
        groups = _grouped(paths, stack) | {
            run: list(files) for run, files in (fetched or {}).items()
        }
        runs = {}
        for run, files in groups.items():
            scenarios = [other for other in groups if other[:2] == run[:2]]
            if run.scenario == HISTORICAL and len(scenarios) > 1:
                continue
            past = [] if run.scenario == HISTORICAL else groups.get(Run(*run[:2], HISTORICAL), [])
            runs[run] = read([*past, *files], step=step, options=options, any_unit=any_unit)
            _warn_of_twins(run, runs[run])
    return runs


def _warn_of_twins(run: Run, data: xr.Dataset) -> None:
    """Places cut from a model share a series if they share a cell, or by a slip in the cutting."""
    if "name" not in data.coords:
        return
    first_with: dict[bytes, str] = {}
    for name, values in zip(
        data["name"].to_numpy(), next(iter(data.values())).T.to_numpy(), strict=True
    ):
        twin = first_with.setdefault(values.tobytes(), name)
        if twin != name and np.isfinite(values).any():
            message = f"{run.label}: {twin} and {name} have the very same series."
            warnings.warn(message, DrylineWarning, stacklevel=2)


def _grouped(paths: Sequence[Path], stack: ExitStack) -> dict[Run, list[Path]]:
    groups: dict[Run, list[Path]] = defaultdict(list)
    loose: list[tuple[Path, object]] = []
    for path in paths:
        named = [path]
        if path.is_dir():
            named = sorted(p for p in path.iterdir() if p.is_file() and not is_litter(p.name))
        files = [file for p in named for file in unpack(identify(p, str(p)), stack)]
        described = [(file, *_describe(file)) for file in files if file.kind == "netcdf"]
        if described and all(run for _, run, _ in described):
            for file, run, _ in described:
                groups[run or Run("")].append(_under_its_name(file, stack))
        elif path.is_dir():
            groups[Run(path.resolve().name)].append(path)
        else:
            loose.append((path, described[0][2] if len(described) == 1 else path))
    copies = Counter(content for _, content in loose)
    together = [path for path, content in loose if copies[content] == 1]
    if together:
        groups[Run(together[0].stem)] += together
    for path, content in loose:
        if copies[content] > 1:
            name = path.stem if Run(path.stem) not in groups else str(path)
            groups[Run(name)].append(path)
    return dict(groups)


def _under_its_name(file: File, stack: ExitStack) -> Path:
    """An archive's member gets its name back, for the reader's messages."""
    if str(file.path) == file.label:
        return file.path
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=file.path.parent)))
    return file.path.rename(folder / f"{Path(file.label).stem[:200]}.nc")


def _describe(file: File) -> tuple[Run | None, object]:
    """The run that a NetCDF file is of, and a mark of what, where and when it covers."""
    try:
        with netCDF4.Dataset(file.path) as data:
            attributes = {key: str(data.getncattr(key)).strip() for key in data.ncattrs()}
            content = frozenset(_mark(data, name) for name in data.variables)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{file.label} is damaged or cut short ({error}). Fetch it again."
        ) from None

    def first(keys: Sequence[str]) -> str:
        return next((attributes[key] for key in keys if attributes.get(key)), "")

    if first(_MODEL):
        numbers = [
            first([key]) for key in ("realization", "initialization_method", "physics_version")
        ]
        member = "".join(
            mark + number for mark, number in zip("rip", numbers, strict=True) if number
        )
        model = "/".join(filter(None, (first(_DRIVER), first(_MODEL))))
        return Run(model, first(_MEMBER) or member, first(_SCENARIO)), content
    if match := _CMIP_NAME.match(Path(file.label).name):
        return Run(match[1], match[3], match[2]), content
    return None, content


def _mark(data: netCDF4.Dataset, name: str) -> object:
    """A variable's name, and for a coordinate also its values and unit."""
    values = data.variables[name]
    if values.ndim > 1 or name not in (*data.dimensions, "lat", "lon", "latitude"):
        return name
    return name, str(np.asarray(values[:]).tolist()), getattr(values, "units", "")


def fetch_runs(
    folder: Path,
    *,
    cmip6: Sequence[str] = (),
    cordex: Sequence[str] = (),
    experiments: Sequence[str] = (),
    variables: Sequence[str],
    periods: Sequence[Years],
    area: tuple[float, float, float, float] | None,
    step: Step,
) -> dict[Run, list[Path]]:
    """Download the periods from the CDS. Models go by its names, CORDEX as DOMAIN/GCM/RCM."""
    if area is None:
        raise ConfigError("To fetch model runs, give the area: --area N W S E.")
    if wrong := [name for name in cordex if name.count("/") != 2]:
        raise ConfigError(f"--cordex {wrong[0]}: write it as DOMAIN/GCM/RCM, in the CDS's names.")

    def request(archive: str, model: str, experiment: str, name: str, years: list[int]) -> Request:
        if archive == "cmip6":
            return cmip6_request(
                name, years, model=model, experiment=experiment, area=area, step=step
            )
        domain, gcm, rcm = model.split("/")
        return cordex_request(
            name,
            years,
            domain=domain,
            gcm=gcm,
            rcm=rcm,
            experiment=experiment,
            area=area,
            step=step,
        )

    # The long windows of a later period reach back into the year before it.
    earliest = min(first for first, _ in periods)
    wanted = sorted(
        {y for first, last in periods for y in range(max(first - 1, earliest), last + 1)}
    )
    runs: dict[Run, list[Path]] = {}
    for archive, models in {"cmip6": cmip6, "cordex": cordex}.items():
        last_past, default = _ARCHIVES[archive]
        scenarios = [name for name in experiments if name[:3] == default[:3]]
        if models and experiments and not scenarios:
            raise ConfigError(f"--experiment: write a {archive.upper()} scenario like {default}.")
        parts = {HISTORICAL: [year for year in wanted if year <= last_past]}
        parts |= {
            name: [year for year in wanted if year > last_past] for name in scenarios or [default]
        }
        for model in models:
            for experiment, years in parts.items():
                requests = [
                    request(archive, model, experiment, v, years) for v in variables if years
                ]
                if files := [path for each in requests for path in fetch(each, folder)]:
                    runs[Run(model, "", experiment)] = files
    return runs
