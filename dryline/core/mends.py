"""The mends that change a figure of an existing calibration.

A run and its editions record the mends that they were made with. `dryline verify` recomputes an
older edition without the mends that came later, so code that computes a figure keeps its former
way behind `is_mended`, and nothing else ever takes that way.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

# By name, which is stored and so never changes: what is done since, as `verify` prints it.
MENDS = {
    "gauge-reach": "a gauge speaks only within its reach, where it stands in for silent neighbours",
    "rated-area": "the DSCI and area means are taken over the rated area, if half is rated",
    "supply-bounds": "no bound of a supply outlook hides the chance of being under a level",
    "supply-level-units": "a level in hm³ is converted for a reservoir that is read in percent",
}


@dataclass(frozen=True)
class Undone:
    names: Collection[str]
    # Those of them that the work has come across.
    met: set[str] = field(default_factory=set)


_undone: ContextVar[Undone | None] = ContextVar("undone", default=None)


def is_mended(name: str) -> bool:
    """True, except while an edition from before this mend is being verified."""
    if name not in MENDS:
        raise KeyError(f"{name!r} is not in MENDS")
    undone = _undone.get()
    if undone is None or name not in undone.names:
        return True
    undone.met.add(name)
    return False


@contextmanager
def without_mends(names: Collection[str]) -> Iterator[Undone]:
    """Compute, in this thread, as before these mends."""
    undone = Undone(names)
    token = _undone.set(undone)
    try:
        yield undone
    finally:
        _undone.reset(token)
