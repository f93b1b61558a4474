"""What a product declares. The rest of the monitor learns of it from this alone.

Whatever reads a config loads all declarations, so they import nothing heavy.
"""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any, Literal, Self

from dryline.core.hazards import HazardTraits
from dryline.core.options import Section
from dryline.core.records import PlaceKind, Record
from dryline.monitor.config.daily_site import DailySite
from dryline.monitor.config.monthly import SourcedSection, WatchingSection

# Monthly: blocks of sites. Watching: only other products' results. Daily: one station at a time.
Step = Literal["monthly", "watching", "daily"]


class Entry(Record):
    """What a bulletin stores of one place that a product follows. Fields are only ever added."""

    @property
    def has_data(self) -> bool:
        """Only then is the withdrawal of the place's alert an all-clear."""
        return True

    @classmethod
    def differences(cls, before: list[Self], after: list[Self]) -> Iterable[dict[str, Any]]:
        """What a revision tells its readers of them: the fields of each `Difference`."""
        return ()


@dataclass(frozen=True)
class Entries:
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
    # The module that defines its frozen model, unless the adapter's module imports that.
    model_module: str | None = None
    hazards: Mapping[str, HazardTraits] = field(default_factory=dict)
    # The modules with the writers of its facts. Stored facts may be read before it ever runs.
    sentences: Sequence[ModuleType] = ()
    entries: Entries | None = None
    # The names that its monthly results can have, given its section and before any fit.
    indicators: Callable[[Any], Iterable[str]] = lambda section: ()
    # Those of them that the bulletin gives for each rain gauge.
    at_gauges: Sequence[str] = ()
    # The kinds of place at which a monthly product has events.
    events_at: Sequence[PlaceKind] = ()
    # For `dryline init`. Given a `setup.proposal.Setup`, its section as TOML has it (of a daily
    # product, a list of them), or None if the files allow none. May be "module:function".
    propose: Callable[[Any], Any] | str = lambda setup: None
    # Its part of the bulletin, and of the map and the Now view. By default, its package's modules
    # `section` and `panel`, if it has them.
    section: Any = None
    panel: Any = None

    def __post_init__(self) -> None:
        for step, kind in ("daily", DailySite), ("watching", WatchingSection):
            if (self.step == step) != issubclass(self.config, kind):
                raise TypeError(f"{self.name}: a {kind.__name__} goes with the step {step!r}.")

    @property
    def stands_alone(self) -> bool:
        """It is monthly and names its own sources."""
        return issubclass(self.config, SourcedSection)

    def load(self, name: Literal["adapter", "propose"]) -> Any:
        given = getattr(self, name)
        return resolve_name(f"{self._package}.{given}") if isinstance(given, str) else given

    def import_model(self) -> None:
        """A stored model can be read once its class is defined."""
        self.load("adapter")
        if self.model_module:
            import_module(self.model_module)

    def part(self, name: Literal["section", "panel"]) -> Any:
        """What the declaration gives by that name, or its package's module, or else None."""
        if given := getattr(self, name):
            return given
        is_package = hasattr(sys.modules.get(self._package), "__path__")
        return _module_if_any(f"{self._package}.{name}") if is_package else None

    @property
    def _package(self) -> str:
        return f"{__package__}.{self.name}"


@cache
def _module_if_any(name: str) -> Any:
    """Every bulletin asks, and looking for a module that is not there reads the folder."""
    return import_module(name) if find_spec(name) else None
