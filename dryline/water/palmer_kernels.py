"""Palmer's month-by-month recursions, compiled. `palmer.py` says what they stand for."""

from collections.abc import Callable, Sequence

import numpy as np

from dryline.stats.compiled import exact_kernel
from dryline.water.recursion import State

# A Z of this size just keeps a spell at its end, an index of 0.5.
_UPKEEP = 0.15


def run(
    recursion: Callable[..., None],
    names: Sequence[str],
    known: np.ndarray,
    state: State,
    initial: dict[str, float],
    *inputs: np.ndarray | float,
) -> tuple[State, State]:
    """As `recur` does, for a kernel. Its states have the month before the first as their row 0."""
    outputs = np.empty((len(names), *known.shape))
    states = np.empty((len(initial), len(known) + 1, known.shape[1]), np.float32)
    states[:, 0] = [state.get(name, np.full(known.shape[1], np.nan)) for name in initial]
    matrices = (np.array(values, float, order="C")[()] for values in inputs)
    start = np.array(list(initial.values()), float)
    recursion(*matrices, np.array(known, order="C"), start, outputs, states)
    return dict(zip(names, outputs, strict=True)), dict(zip(initial, states[:, 1:], strict=True))


@exact_kernel
def soil(
    water: np.ndarray,
    pet: np.ndarray,
    capacity: float,
    known: np.ndarray,
    full: np.ndarray,
    fluxes: np.ndarray,
    layers: np.ndarray,
) -> None:
    for month in range(len(known)):
        for site in range(known.shape[1]):
            top, lower = np.float64(layers[0, month, site]), np.float64(layers[1, month, site])
            running = known[month, site] or not np.isnan(top)
            if np.isnan(top):
                top, lower = full[0], full[1]
            supply, demand = water[month, site], pet[month, site]
            surplus, lack = np.maximum(supply - demand, 0.0), np.maximum(demand - supply, 0.0)
            from_top, most_from_top = np.minimum(top, lack), np.minimum(top, demand)
            from_lower = np.minimum(lower, (lack - from_top) * lower / capacity)
            most_from_lower = np.minimum(lower, (demand - most_from_top) * lower / capacity)
            to_top = np.minimum(np.maximum(full[0] - top, 0.0), surplus)
            to_lower = np.minimum(np.maximum(full[1] - lower, 0.0), surplus - to_top)
            found = (
                np.minimum(supply, demand) + from_top + from_lower,
                to_top + to_lower,
                surplus - to_top - to_lower,
                from_top + from_lower,
                np.maximum(capacity - top - lower, 0.0),
                top + lower,
                most_from_top + most_from_lower,
            )
            for number, flux in enumerate(found):
                fluxes[number, month, site] = flux
            layers[0, month + 1, site] = top + to_top - from_top if running else np.nan
            layers[1, month + 1, site] = lower + to_lower - from_lower if running else np.nan


@exact_kernel
def spells(
    z: np.ndarray,
    persistence: float,
    known: np.ndarray,
    calm: np.ndarray,
    outcome: np.ndarray,
    states: np.ndarray,
) -> None:
    before = np.empty(len(calm))
    for month in range(len(known)):
        for site in range(known.shape[1]):
            had_begun = not np.isnan(states[0, month, site])
            for number in range(len(calm)):
                before[number] = states[number, month, site] if had_begun else calm[number]
            wet, dry, spell, progress = before[0], before[1], before[2], before[3]
            side, moisture = np.sign(spell), z[month, site]
            gathered = _UPKEEP - side * moisture + progress
            needed = 2.691 * abs(spell) - 1.5 + progress
            unshaken = side != 0 and gathered <= 0
            ending = min(max(gathered / max(needed, 1e-9), 0.0), 1.0)
            wet = 0.0 if unshaken else max(persistence * wet + moisture / 3, 0.0)
            dry = 0.0 if unshaken else min(persistence * dry + moisture / 3, 0.0)
            if side == 0 or ending == 1:
                pmdi = dry if -dry > wet else wet
                begins = abs(pmdi) >= 1
                settled = pmdi if begins or wet == 0 or dry == 0 else np.nan
                spell, progress, turn = pmdi if begins else 0.0, 0.0, np.sign(pmdi)
                wet, dry = 0.0 if spell > 0 else wet, 0.0 if spell < 0 else dry
            else:
                spell = persistence * spell + moisture / 3
                pmdi = (1 - ending) * spell + ending * (wet if side < 0 else dry)
                settled = spell if unshaken else np.nan
                progress, turn = 0.0 if unshaken else gathered, 0.0
            for number, value in enumerate((pmdi, settled, turn)):
                outcome[number, month, site] = value
            running = had_begun or known[month, site]
            for number, value in enumerate((wet, dry, spell, progress)):
                states[number, month + 1, site] = value if running else np.nan
