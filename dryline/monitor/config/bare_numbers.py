"""Quantities written with no unit, beside a source that the config says is in another one."""

from collections.abc import Iterator
from contextlib import suppress

from dryline.core.text_files import read_toml
from dryline.core.wording import UNITS
from dryline.monitor.config.monitor import CONFIG_FILE, Config
from dryline.monitor.config.monthly import SourcedSection, WrittenQuantities
from dryline.monitor.products.catalogue import daily_names
from dryline.quantities import unit_factor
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


def _quantities(config: Config) -> Iterator[WrittenQuantities]:
    """From the file: once loaded, all are in the library's unit."""
    written = read_toml(config.folder / CONFIG_FILE)
    for name, section in config.monthly_sections().items():
        if isinstance(section, SourcedSection):
            yield from section.quantities(written.get(name, {}))
    for name in daily_names():
        for site, own in zip(getattr(config, name), written.get(name, ()), strict=False):
            yield from site.quantities(own)
