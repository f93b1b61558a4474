"""What one trial found."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from dryline.errors import DrylineError


@dataclass(frozen=True)
class Outcome:
    """A fault keeps the monitor from working, and a note does not. Both come with their cure."""

    subject: str
    state: Literal["ok", "note", "fault"]
    text: str


def tried(subject: str, trial: Callable[[], Iterable[Outcome]]) -> Iterator[Outcome]:
    """A trial's outcomes, with its refusal as a fault so that the next trial still runs."""
    try:
        yield from trial()
    except DrylineError as error:
        yield Outcome(subject, "fault", str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        yield Outcome(subject, "fault", f"{place}{error.strerror or error}. Check path and rights.")
