"""Which run of which climate model a file belongs to."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from dryline.errors import InputError
from dryline.readers.fields import some
from dryline.readers.files import identify, unpack
from dryline.readers.grids.netcdf import open_netcdf
from dryline.readers.opening import Paths, as_paths


class ModelRun(NamedTuple):
    """Each part is empty where a file does not state it."""

    model: str
    member: str
    experiment: str


def model_runs(paths: Paths) -> dict[ModelRun, list[Path]]:
    """Group files by the attributes of CMIP5, CMIP6 and CORDEX. Archives are looked into."""
    runs: dict[ModelRun, list[Path]] = {}
    for path in as_paths(paths):
        found = set()
        with ExitStack() as stack:
            for file in unpack(identify(path, str(path)), stack):
                if file.kind == "netcdf":
                    with open_netcdf(file) as dataset:
                        found.add(run_of(dataset.attrs))
        if len(found) > 1:
            names = some(sorted(" ".join(filter(None, run)) for run in found), 4)
            raise InputError(f"{path} holds several model runs: {names}. Unpack it.")
        runs.setdefault(found.pop() if found else ModelRun("", "", ""), []).append(path)
    return runs


def run_of(attrs: Mapping) -> ModelRun:
    def first(*keys: str) -> str:
        return next((str(attrs[key]).strip() for key in keys if key in attrs), "")

    # A regional model's run is told by the global model that drives it, too.
    models = first("driving_source_id", "driving_model_id"), first("source_id", "model_id")
    member = first("driving_variant_label", "driving_model_ensemble_member", "variant_label")
    if not member and "realization" in attrs:
        numbers = first("realization"), first("initialization_method"), first("physics_version")
        member = "r{}i{}p{}".format(*(number or "1" for number in numbers))
    experiment = first("driving_experiment_id", "experiment_id", "driving_experiment_name")
    return ModelRun(" ".join(filter(None, models)), member, experiment)
