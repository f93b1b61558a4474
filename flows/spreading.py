"""Where blocks of sites are computed: in a second thread, or on a Dask cluster."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from dryline.errors import ConfigError
from dryline.monitor.config.monitor import ComputeConfig
from flows.monitor import Mapper

if TYPE_CHECKING:
    from distributed import Client

_Work = Iterable[tuple[Any, ...]]


def block_mapper(compute: ComputeConfig) -> Mapper:
    if compute.dask_scheduler:
        return partial(_on_cluster, compute.dask_scheduler)
    return _in_a_thread


def _in_a_thread(function: Callable[..., Any], work: _Work) -> Iterator[Any]:
    """One block is computed while another is stored."""
    with ThreadPoolExecutor(1) as pool:
        yield from _in_order((pool.submit(function, *arguments).result for arguments in work), 1)


def _on_cluster(address: str, function: Callable[..., Any], work: _Work) -> Iterator[Any]:
    """It connects on first use, so a cluster that is down fails inside the job, which tells."""

    def start(arguments: tuple[Any, ...]) -> Callable[[], Any]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Bound already, so that Dask does not search through the arguments.
            return client.submit(partial(function, *arguments), pure=False).result

    with _connect(address) as client:
        threads = sum(client.nthreads().values())
        if not threads:
            cure = "Start at least one."
            raise ConfigError(f"The Dask scheduler at {address} has no workers. {cure}")
        yield from _in_order(map(start, work), threads)


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise ConfigError(
            "[compute] dask_scheduler needs Dryline's `dask` extra installed."
        ) from None
    try:
        return Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"[compute] dask_scheduler: no Dask scheduler answers at {address}. "
            "Start it, or remove the setting to compute on this machine."
        ) from error


def _in_order(started: Iterator[Callable[[], Any]], ahead: int) -> Iterator[Any]:
    """Only a few blocks are under way at once, so that memory does not grow with the grid."""
    running = deque(islice(started, ahead))
    while running:
        running.extend(islice(started, 1))
        yield running.popleft()()
