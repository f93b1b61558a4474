"""Long loops with progress, spread over the cores once that is worth the start-up."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

import numpy as np

from dryline.core.progress import with_progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# A worker needs a few seconds to import the scientific libraries.
WORTH_WORKERS_SECONDS = 15.0
_nested = ContextVar("nested", default=False)


def parallel_map(
    work: Callable[[Item], Result], items: Sequence[Item], *, title: str, workers: int | None = None
) -> list[Result]:
    """`work(item)` for each item, in order. Loops inside `work` stay serial and silent.

    By default the loop starts in this process and moves to all cores if it proves long.
    """
    if _nested.get() or len(items) == 1:
        return [work(item) for item in items]
    results = _results(partial(_as_nested, work), items, workers)
    return list(with_progress(results, title, len(items)))


def seeded_map(
    work: Callable[[np.random.Generator], Result],
    count: int,
    *,
    seed: int,
    title: str,
    workers: int | None = None,
) -> list[Result]:
    """`work(random)`, `count` times. Each has its own stream, so workers change no result.

    >>> draw = partial(seeded_map, lambda random: random.random(), seed=1, title="Drawing")
    >>> draw(3)[:2] == draw(2)
    True
    """
    streams = np.random.SeedSequence(seed).spawn(count)
    return parallel_map(
        lambda stream: work(np.random.default_rng(stream)), streams, title=title, workers=workers
    )


def _as_nested(work: Callable[[Item], Result], item: Item) -> Result:
    token = _nested.set(True)
    try:
        return work(item)
    finally:
        _nested.reset(token)


def _results(
    work: Callable[[Item], Result], items: Sequence[Item], workers: int | None
) -> Iterator[Result]:
    done = 0
    if workers is None:
        started = time.thread_time()
        for done, item in enumerate(items, 1):
            yield work(item)
            spent, left = time.thread_time() - started, len(items) - done
            if spent > 1 and left > 1 and spent / done * left > WORTH_WORKERS_SECONDS:
                break
    if done < len(items):
        import joblib  # most loops end without it

        pool = joblib.Parallel(n_jobs=workers or -1, return_as="generator")
        yield from pool(joblib.delayed(work)(item) for item in items[done:])
