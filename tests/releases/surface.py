"""What a release offers to programs, and whether today's code still offers it.

A surface maps a subject to a list of items. The subject's first word says how to compare them:

- `takes`: flags, query parameters or settings, in any order.
- `has`: choices or JSON fields. Every one must stay.

In `takes`, `name` is required and `name=value` has that default. Python names are not pinned:
the release's manual guards those that it shows.

To pin a release, run `python -m tests.releases.surface COMMIT` on that commit.
"""

import json
import sys
from ast import literal_eval
from collections.abc import Iterator
from pathlib import Path

from tests.releases.surface_printed import printed_surface
from tests.releases.surface_service import service_surface

PINNED = Path(__file__).with_name("surfaces")
Surface = dict[str, list[str]]
# Settings whose default is documented as "all": new choices join it at its end.
_MEANS_ALL = {"hazards"}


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


def _input_breaks(old: list[str], new: list[str]) -> Iterator[str]:
    before, now = _defaults(old), _defaults(new)
    for name, default in before.items():
        if name not in now:
            yield f"{name} is gone"
        elif name in _MEANS_ALL and set(literal_eval(default)) <= set(literal_eval(now[name])):
            continue
        elif default and now[name] != default:
            yield f"the default of {name} was {default} and is {now[name] or 'gone'}"
    for name, default in now.items():
        if name not in before and not default:
            yield f"{name} is new and required"


def _defaults(items: list[str]) -> dict[str, str]:
    return dict(item.partition("=")[::2] for item in items)


def write_surface(surface: Surface, path: Path) -> None:
    """One subject a line, so that a release's additions read well as a diff."""
    order = sorted(surface, key=lambda subject: subject.split(" ", 1)[::-1])
    lines = [f"{json.dumps(subject)}: {json.dumps(surface[subject])}" for subject in order]
    with path.open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m tests.releases.surface COMMIT")
    write_surface(service_surface() | printed_surface(), PINNED / f"{sys.argv[1]}.json")
