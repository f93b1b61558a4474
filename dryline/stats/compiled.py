"""Compiled kernels, cached on disk and spread over the cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

# With less work than this, a further thread costs more than it saves.
_NANOSECONDS_PER_THREAD = 1_000_000
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


class _QuickCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba's own first readies its whole compiler, which takes longer than most commands."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use. Pass C-ordered arrays of fixed types, or it compiles again."""
    compiled: Any = numba.njit(**_OPTIONS | options)(function)
    with suppress(RuntimeError):  # Neither the package's folder nor the user's cache is writable.
        compiled._cache = _QuickCache(function)
    return compiled


def exact_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that rounds after every operation, and so alike on every processor."""
    return kernel(function, fastmath=False)


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. LLVM inlines it, so that their loops vectorise."""
    options: dict[str, Any] = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def over_sites(
    work: Callable[..., None], shape: tuple[int, ...], *arguments: Any, nanoseconds: float
) -> None:
    """Run `work(first site, stop, *arguments)` on every core, for a result of `(row, site)`.

    Plain threads compile quicker than numba's own parallel loops, and are safe to fork and to
    call from other threads. NUMBA_NUM_THREADS limits their number. `nanoseconds` is about what
    one value takes.
    """
    rows, sites = shape
    cores: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    threads = min(cores, sites, int(rows * sites * nanoseconds / _NANOSECONDS_PER_THREAD))
    if threads < 2:
        work(0, sites, *arguments)
        return
    edges = [sites * part // threads for part in range(threads + 1)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda span: work(*span, *arguments), pairwise(edges)))
