"""Quantities written with no unit, beside a source that the config says is in another one."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from dryline.core.text_files import read_toml
from dryline.core.wording import UNITS
from dryline.monitor.config.monitor import Config
from dryline.quantities import unit_factor
from dryline.supply.kinds import VARIABLES as SUPPLY
from dryline.variables import variable


def unit_doubts(config: Config) -> Iterator[tuple[str, str]]:
    """Each such source, with what to tell the operator."""
    if not any(source.read.units for source in config.sources.values()):
        return
    for source, name, key, numbers in _quantities(config):
        stated, known = config.sources[source].read.units.get(name), variable(name)
        bare = [number for number in numbers if isinstance(number, int | float) and number]
        if not (stated and known and bare):
            continue
        with suppress(ValueError):  # a unit that does not convert is the readers' to refuse
            if unit_factor(stated, known.unit) != 1:
                own = UNITS.get(known.unit, known.unit)
                text = (
                    f"Its {name} is read in {stated}, but {bare[0]:g} in {key} is taken as {own}. "
                    f'Write "{bare[0]:g} {stated}" or "{bare[0]:g} {own}".'
                )
                yield source, text


def _quantities(config: Config) -> Iterator[tuple[str, str, str, list[Any]]]:
    """Source, variable, table and values as written: once loaded, all are in the library's unit."""
    written = read_toml(config.folder / "dryline.toml")
    for source in config.supply.sources if config.supply else ():
        for kind, names in SUPPLY.items():
            for site, own in written.get("supply", {}).get(kind, {}).items():
                values = [
                    own.get("capacity"),
                    own.get("threshold"),
                    *own.get("levels", {}).values(),
                ]
                for name in names:
                    yield source, name, f"[supply.{kind}.{site}]", values
    for site, own in zip(config.impact, written.get("impact", ()), strict=False):
        values = list(own.get("thresholds", {}).values())
        yield site.level.source, site.level.variable, f"the thresholds of {site.id}", values
