"""Python's garbage collector, set for a process that is Dryline's own."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_rarely() -> None:
    """The libraries make a million objects that live to the end. Looking through them again and
    again, and once more on the way out, would take a fifth of a short command's time."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
