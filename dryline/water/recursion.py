"""Month-to-month recursions that can stop, be stored as float32, and go on without a trace."""

import math
from collections.abc import Callable

import numpy as np

State = dict[str, np.ndarray]
# One for all sites, or one for each.
Decay = float | np.ndarray

# A value is missing while made-up months hold more than this share of its variance.
_MOST_ASSUMED = 0.05


def recur(
    step: Callable[..., tuple[State, State]], known: np.ndarray, state: State, **initial: float
) -> tuple[State, State]:
    """Run `step(month, **state) -> (outputs, state)`; give both as `(time, site)` matrices.

    A site's state is NaN until its first `known` month, when it starts from `initial`. It is
    rounded to float32 after every month, as the database would do.
    """
    now = {name: state.get(name, np.full(known.shape[1], np.nan)).astype(float) for name in initial}
    outputs: State = {}
    states = {name: np.empty(known.shape, dtype=np.float32) for name in initial}
    all_running = False
    for month in range(len(known)):
        if not all_running:
            running = ~np.isnan(next(iter(now.values())))
            now = {name: np.where(running, now[name], initial[name]) for name in initial}
            running = running | known[month]
            all_running = running.all()
        results, after = step(month, **now)
        for name, values in results.items():
            if name not in outputs:
                outputs[name] = np.empty(known.shape)
            outputs[name][month] = values
        for name, values in after.items():
            states[name][month] = values if all_running else np.where(running, values, np.nan)
            now[name] = states[name][month].astype(float)
    return outputs, states


def exponential_memory(anomaly: np.ndarray, decay: Decay, state: State) -> tuple[np.ndarray, State]:
    """D(t) = p·D(t-1) + d(t) (Raible et al. 2017, equation 5), for d less its normal.

    Gaps and the time before the record count as normal. They make the result missing until their
    share of its variance has faded.
    """
    known, filled = ~np.isnan(anomaly), np.nan_to_num(anomaly)

    def step(month: int, total: np.ndarray) -> tuple[State, State]:
        return {}, {"total": decay * total + filled[month]}

    states = recur(step, known, state, total=0)[1]
    sound, assumed = fade_gaps(known, decay, state)
    return np.where(sound, states["total"].astype(float), np.nan), states | assumed


def fade_gaps(known: np.ndarray, decay: Decay, state: State) -> tuple[np.ndarray, State]:
    """The months in which a memory of this `decay` rests on enough known months."""

    kept, added = decay**2, (1 - decay**2) * ~known

    def step(month: int, assumed: np.ndarray) -> tuple[State, State]:
        return {}, {"assumed": kept * assumed + added[month]}

    states = recur(step, known, state, assumed=1)[1]
    return known & (states["assumed"] <= _MOST_ASSUMED), states


def steady_memory(normals: np.ndarray, decay: float) -> np.ndarray:
    """D by calendar month, `(12, site)`, if every month had always been normal."""
    year = sum(decay**lag * np.roll(normals, lag, axis=0) for lag in range(12))
    return np.asarray(year / (1 - decay**12))


def months_to_fade(decay: float) -> int:
    """How long a record runs before its exponential memory has a value.

    >>> months_to_fade(0.9)
    15
    """
    return math.ceil(math.log(_MOST_ASSUMED) / math.log(decay**2))
