"""A refusal and its cures: settings that are tried on the file before they are offered."""

import json
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from dryline.errors import InputError
from dryline.readers.options import ReadOptions

Settings = Mapping[str, Any]
_FLAGS = {"columns": "column", "units": "unit", "sites": "site"}
# Each try reads the file again.
_MOST_TRIES, _MOST_STEPS, _MOST_OFFERED = 12, 3, 3


@dataclass(frozen=True)
class Cure:
    """Fields of `ReadOptions`, and when they are right: "If it is a depth"."""

    when: str
    settings: Settings


class RefusalError(InputError):
    """`otherwise` is the advice if no cure works."""

    def __init__(self, cause: str, cures: Iterable[Cure] = (), otherwise: str = "") -> None:
        self.cause, self.cures, self.otherwise = cause, list(cures), otherwise
        super().__init__(f"{cause} {_offer(self.cures) or otherwise}".strip())


class UnknownValuesError(RefusalError):
    """A table and its dates were found, but not what its numbers are."""


def with_tried_cures(
    refusal: RefusalError, options: ReadOptions, read: Callable[[ReadOptions], object]
) -> RefusalError:
    """The refusal with those of its cures under which `read` succeeds.

    A cure that leads to another refusal is joined with the first cure of that one.
    """
    waiting = [(cure, 1) for cure in refusal.cures]
    working: list[Cure] = []
    helping: list[Cure] = []
    for _ in range(_MOST_TRIES):
        if not waiting or len(working) == _MOST_OFFERED:
            break
        cure, steps = waiting.pop(0)
        try:
            read(options.with_settings(cure.settings))
        except RefusalError as further:
            if isinstance(further, UnknownValuesError) and "columns" not in cure.settings:
                helping.append(cure)
            if steps < _MOST_STEPS:
                waiting[:0] = [(_joined(cure, more), steps + 1) for more in further.cures[:2]]
        except (InputError, ValidationError):
            continue
        else:
            if all(cure.settings != other.settings for other in working):
                working.append(cure)
    if not working and not isinstance(refusal, UnknownValuesError):
        working = helping  # the next message asks what the values are
    return type(refusal)(refusal.cause, working, refusal.otherwise)


def _joined(first: Cure, second: Cure) -> Cure:
    settings = dict(first.settings)
    for key, value in second.settings.items():
        settings[key] = {**settings.get(key, {}), **value} if isinstance(value, dict) else value
    when = f"{first.when} and {second.when[0].lower()}{second.when[1:]}"
    return Cure(when, settings)


def _offer(cures: list[Cure]) -> str:
    cures = cures[:_MOST_OFFERED]
    if not cures:
        return ""
    keys = dict.fromkeys(f"read.{key}" for cure in cures for key in cure.settings)
    offers = ". ".join(f"{cure.when}, give {as_flags(cure.settings)}" for cure in cures)
    return f"{offers} ({', '.join(keys)} in dryline.toml)."


def as_flags(settings: Settings) -> str:
    """Settings as a shell takes them.

    >>> as_flags({"rows": "5-", "columns": {"precipitation": "Rain (mm)"}})
    '--rows 5- --column "precipitation=Rain (mm)"'
    """
    flags = []
    for key, value in settings.items():
        if key == "widths":
            values = [",".join(map(str, value))]
        elif isinstance(value, dict):
            values = [f"{name}={text}" for name, text in value.items()]
        else:
            values = value if isinstance(value, list) else [value]
        flag = _FLAGS.get(key, key.replace("_", "-"))
        if key == "area":
            flags.append(f"--area {' '.join(map(str, values))}")
        else:
            flags += [f"--{flag} {_quoted(str(text), key == 'columns')}" for text in values]
    return " ".join(flags)


def _quoted(text: str, always: bool) -> str:
    if re.search(r'["$`\\!]', text):
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w=.,:/%+-]+", text) and not always else f'"{text}"'


def as_toml(settings: Settings) -> list[str]:
    """The lines of a source's `read` section."""

    def spelt(value: object) -> str:
        if not isinstance(value, dict):
            return json.dumps(value, ensure_ascii=False)
        pairs = [
            f"{key if re.fullmatch(r'[A-Za-z0-9_]+', key) else spelt(key)} = {spelt(text)}"
            for key, text in value.items()
        ]
        return f"{{ {', '.join(pairs)} }}"

    return [f"{key} = {spelt(value)}" for key, value in settings.items()]
