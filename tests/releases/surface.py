"""What a release offers to programs, and whether today's code still offers it.

A surface maps a subject to a list of items. The subject's first word says how to compare them:

- `call`: a function's or constructor's arguments. `*` starts those taken by keyword only.
- `takes`: flags, query parameters or settings, in any order.
- `has`: names, attributes, choices or JSON fields. Every one must stay.

In `call` and `takes`, `name` is required and `name=value` has that default.

To pin a release, run `python -m tests.releases.surface VERSION` on its commit.
"""

import json
import sys
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from tests.releases.surface_printed import printed_surface
from tests.releases.surface_python import python_surface
from tests.releases.surface_service import service_surface

PINNED = Path(__file__).with_name("surfaces")
Surface = dict[str, list[str]]
# Settings whose default is documented as "all": new choices join it at its end.
_MEANS_ALL = {"hazards"}


def todays_surface(pinned: Surface | None = None) -> Surface:
    """Today's surface, with the Python names of `pinned` looked up at their old paths."""
    old = [subject.split()[1:] for subject in pinned or {}]
    paths = [words[0] for words in old if len(words) == 1 and ":" in words[0]]
    return python_surface(paths) | service_surface()


def breaks(pinned: Surface, today: Surface) -> Iterator[str]:
    """Each change that a program written against `pinned` could notice."""
    for subject, old in pinned.items():
        kind, name = subject.split(" ", 1)
        if subject not in today:
            yield f"{name} is gone"
        elif kind == "has":
            yield from (f"{name} has lost {item}" for item in old if item not in today[subject])
        else:
            yield from (f"{name}: {fault}" for fault in _input_breaks(old, today[subject]))
            if kind == "call":
                before, now = _positional(old), _positional(today[subject])
                if now[: len(before)] != before:
                    yield f"{name}: the positional arguments were {before} and are {now}"


def _input_breaks(old: list[str], new: list[str]) -> Iterator[str]:
    before, now = _defaults(old), _defaults(new)
    for name, default in before.items():
        if name not in now:
            yield f"{name} is gone"
        elif name in _MEANS_ALL and now[name].startswith(f"{default[:-1]},"):
            continue
        elif default and now[name] != default:
            yield f"the default of {name} was {default} and is {now[name] or 'gone'}"
    for name, default in now.items():
        if name not in before and not default and not name.startswith("*"):
            yield f"{name} is new and required"


def _defaults(items: list[str]) -> dict[str, str]:
    return dict(item.partition("=")[::2] for item in items if item != "*")


def _positional(items: list[str]) -> list[str]:
    return list(_defaults(list(takewhile(lambda item: not item.startswith("*"), items))))


def write_surface(surface: Surface, path: Path) -> None:
    """One subject a line, so that a release's additions read well as a diff."""
    order = sorted(surface, key=lambda subject: subject.split(" ", 1)[::-1])
    lines = [f"{json.dumps(subject)}: {json.dumps(surface[subject])}" for subject in order]
    with path.open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m tests.releases.surface VERSION")
    write_surface(todays_surface() | printed_surface(), PINNED / f"{sys.argv[1]}.json")
