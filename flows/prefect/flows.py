"""The Prefect flows. Call `startup.configure_prefect` before importing this module."""

from collections.abc import Callable
from typing import Any

from prefect import flow, get_client, task
from prefect.cache_policies import NO_CACHE

from dryline.errors import DrylineError
from flows import jobs, running
from flows.publish.run import Published


@flow(name="dryline-calibrate", persist_result=False)
def calibrate(folder: str, activate: bool = False) -> jobs.Calibrated:
    return running.calibrate(folder, activate, _as_task)


@flow(name="dryline-update", persist_result=False)
def update(folder: str, through: str | None = None, skip_cds: bool = False) -> Published:
    return running.update(folder, through, skip_cds, _as_task)


def check_server() -> None:
    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise DrylineError(
                "No Prefect server answers at PREFECT_API_URL. Start it, or unset the variable "
                "to run without one."
            )


@task(name="step", cache_policy=NO_CACHE, persist_result=False)
def _call(work: Callable[[], Any]) -> Any:
    """The arguments are bound already, so that Prefect does not search through large arrays."""
    return work()


def _as_task(title: str, work: Callable[[], Any]) -> Any:
    return _call.with_options(name=title)(work)
