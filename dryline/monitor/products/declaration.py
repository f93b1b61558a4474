"""What a product declares. The rest of the monitor learns of it from this alone.

Every command and the web process read all declarations, so one imports nothing heavy.
"""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any, Generic, Literal, TypeVar

from dryline.core.hazards import HazardTraits
from dryline.core.options import Section
from dryline.core.records import Record

# Monthly: blocks of sites. Watching: only other products' results. Daily: one station at a time.
Step = Literal["monthly", "watching", "daily"]
Entry = TypeVar("Entry", bound=Record)


@dataclass(frozen=True)
class Entries(Generic[Entry]):
    """A product's list in the bulletin's JSON, which is also served at /v1/NAME.

    The list bears the product's name, as does a sentence in the bulletin's summary.
    """

    model: type[Entry]
    # For the API's description: what the route gives, and the heading that it stands under.
    about: str
    tag: str


@dataclass(frozen=True, kw_only=True)
class Product:
    # The key of its section in `dryline.toml`, and the name of its package.
    name: str
    # Marked with `translatable`. Show it through `tr`.
    title: str
    step: Step
    # Of a daily product, the section of one station.
    config: type[Section]
    # A class (see `base.py`), or "module:Class" in its package, which is loaded on first use.
    adapter: type | str
    hazards: Mapping[str, HazardTraits] = field(default_factory=dict)
    # The modules with the writers of its facts. Stored facts may be read before it ever runs.
    sentences: Sequence[ModuleType] = ()
    entries: Entries[Any] | None = None
    # The names that its monthly results can have, given its section and before any fit.
    indicators: Callable[[Any], Iterable[str]] = lambda section: ()
    # Its part of the bulletin, and of the map and the Now view. By default, its package's modules
    # `section` and `panel`, if it has them.
    section: Any = None
    panel: Any = None

    @cached_property
    def adapter_class(self) -> Any:
        if isinstance(self.adapter, str):
            return resolve_name(f"{self._package}.{self.adapter}")
        return self.adapter

    def part(self, name: Literal["section", "panel"]) -> Any:
        """What the declaration gives by that name, or its package's module, or else None."""
        if given := getattr(self, name):
            return given
        module = f"{self._package}.{name}"
        is_package = hasattr(sys.modules.get(self._package), "__path__")
        return import_module(module) if is_package and find_spec(module) else None

    @property
    def _package(self) -> str:
        return f"{__package__}.{self.name}"
