"""The Prefect flows. Call `startup.configure_prefect` before importing this module."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import cache, partial
from itertools import islice
from typing import Any

from prefect import flow, get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.futures import PrefectFuture
from prefect.logging.handlers import APILogWorker
from prefect.task_runners import TaskRunner

from dryline.core.periods import parse_month
from dryline.errors import DrylineError
from dryline.monitor.config.monitor import ComputeConfig
from flows import jobs
from flows.monitor import open_monitor
from flows.prefect.cluster import dask_runner
from flows.publish.run import Published


@flow(name="dryline-calibrate", persist_result=False)
def calibrate(folder: str, activate: bool = False) -> jobs.Calibrated:
    with open_monitor(folder) as monitor, _runner(monitor.config.compute) as runner:
        return jobs.calibrate(monitor, activate=activate, runner=runner)


@flow(name="dryline-update", persist_result=False)
def update(folder: str, through: str | None = None, skip_cds: bool = False) -> Published:
    month = parse_month(through) if through else None
    with (
        open_monitor(folder, for_update=True) as monitor,
        _runner(monitor.config.compute) as runner,
    ):
        return jobs.update(monitor, through=month, skip_cds=skip_cds, runner=runner)


def check_server() -> None:
    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise DrylineError(
                "No Prefect server answers at PREFECT_API_URL. Start it, or unset the variable "
                "to run without one."
            )


@contextmanager
def records_flushed() -> Iterator[None]:
    """Prefect sends its records in the background: let them arrive before its server stops."""
    try:
        yield
    finally:
        EventsWorker.drain_all(timeout=10)
        APILogWorker.drain_all(timeout=10)


@task(name="step", cache_policy=NO_CACHE, persist_result=False)
def _call(work: Callable[[], Any]) -> Any:
    """The arguments are bound already, so that Prefect does not search through large arrays."""
    return work()


def _boxed(function: Callable[..., Any], arguments: list[Any]) -> list[Any]:
    return [function(*arguments)]


def _unboxed(future: PrefectFuture[list[Any]], arguments: list[Any]) -> Any:
    """Leave Prefect empty lists: its reference cycles would keep many blocks' arrays alive."""
    result = future.result().pop()
    arguments.clear()
    return result


@contextmanager
def _runner(compute: ComputeConfig) -> Iterator[jobs.Runner]:
    # Prefect ships the caller's context with a task, and a step's holds the open database.
    flow_context = copy_context()

    @cache
    def open_cluster() -> tuple[TaskRunner[Any], int]:
        # On first use: a cluster that is down then fails inside the job, which reports it.
        assert compute.dask_scheduler
        pool, ahead = dask_runner(compute.dask_scheduler)
        return stack.enter_context(pool), ahead

    def step(title: str, work: Callable[[], Any]) -> Any:
        return _call.with_options(name=title)(work)

    def on_cluster(function: Callable[..., Any], work: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        block = _call.with_options(name=function.__name__.replace("_", " "))
        pool, ahead = open_cluster()

        def start(arguments: list[Any]) -> Callable[[], Any]:
            parameters = {"work": partial(_boxed, function, arguments)}
            return partial(_unboxed, flow_context.run(pool.submit, block, parameters), arguments)

        yield from _in_order(map(start, map(list, work)), ahead)

    with ExitStack() as stack:
        yield jobs.Runner(step, on_cluster if compute.dask_scheduler else _in_a_thread)


def _in_a_thread(function: Callable[..., Any], work: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
    """One block is computed while another is stored. As tasks, they would cost more to record."""
    with ThreadPoolExecutor(1) as pool:
        yield from _in_order((pool.submit(function, *arguments).result for arguments in work), 1)


def _in_order(started: Iterator[Callable[[], Any]], ahead: int) -> Iterator[Any]:
    """Only a few blocks are under way at once, so that memory does not grow with the grid."""
    running = deque(islice(started, ahead))
    while running:
        running.extend(islice(started, 1))
        yield running.popleft()()
