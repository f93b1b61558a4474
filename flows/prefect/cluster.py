"""Spreading blocks of sites over a Dask cluster."""

from typing import Any

from prefect.task_runners import TaskRunner

from dryline.errors import ConfigError


def dask_runner(address: str) -> tuple[TaskRunner[Any], int]:
    """The task runner, and how many blocks keep the cluster busy."""
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise ConfigError(
            "[compute] dask_scheduler needs Dryline's `dask` extra installed."
        ) from None
    try:
        with Client(address, timeout=15, set_as_default=False) as client:
            threads = sum(client.nthreads().values())
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"[compute] dask_scheduler: no Dask scheduler answers at {address}. "
            "Start it, or remove the setting to compute on this machine."
        ) from error
    if not threads:
        raise ConfigError(f"The Dask scheduler at {address} has no workers. Start at least one.")
    return DaskTaskRunner(address=address), threads
