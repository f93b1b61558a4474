"""Readings from users' files, and the quantities that come with them as flags."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import xarray as xr

from dryline.core.wording import measure
from dryline.errors import ConfigError, DrylineWarning, InputError
from dryline.quantities import split_quantity, unit_factor
from dryline.readers.fields import Request
from dryline.readers.options import ReadOptions
from dryline.readers.series import assembled
from dryline.supply.kinds import VARIABLES, Kind
from dryline.supply.readings import unit_of


def variables_of(kind: Kind) -> tuple[str, ...]:
    """A flow may also come as a depth over its catchment."""
    return (*VARIABLES[kind], "runoff") if kind == "flow" else tuple(VARIABLES[kind])


def variable_to_rate(data: xr.Dataset, kind: Kind, options: ReadOptions, file: Path) -> str:
    """One that the user has named comes first."""
    names = variables_of(kind)
    for name in (*options.columns, *names):
        if name in names and name in data:
            return name
    raise InputError(f"{file} has no {kind}. Name it with --column {names[0]}=NAME.")


@dataclass(frozen=True)
class FileUnit:
    """A bare number is in the unit that the file, or --unit, gives its values."""

    # In the files, which need not agree, and after reading. Empty if it is not known.
    written: frozenset[str]
    read: str
    # How each bare number was taken, where that may surprise.
    remarks: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, files: Sequence[Path], options: ReadOptions, values: xr.DataArray) -> "FileUnit":
        with assembled(files, None, Request(options, options.variables, quiet=True)) as assembly:
            written = {found.unit for found in assembly.fields if found.variable == values.name}
        return cls(frozenset(written), unit_of(values))

    def value(self, flag: str, text: str, *, capacity: float | None = None) -> float:
        """The flag's quantity in the unit of the values as read."""
        try:
            amount, unit = split_quantity(text)
            if unit == "%" and self.read != "%":
                if capacity is None:
                    raise ValueError("a share needs --capacity")
                return amount * capacity / 100
            factor = self._factor(unit)
        except ValueError as error:
            raise ConfigError(f"{flag} {text}: {error}.") from None
        if factor != 1 and amount and not unit:
            taken = f"{flag} {text} is in the file's unit, {min(self.written)}"
            self.remarks.append(f"{taken}: that is {measure(amount * factor, self.read)}.")
        return amount * factor

    def _factor(self, unit: str) -> float:
        if not self.read:
            if unit:
                raise ValueError("the file's values have no unit, so give theirs with --unit")
            return 1
        factors = {unit_factor(one, self.read) for one in ([unit] if unit else self.written)}
        if len(factors) > 1:
            units = " and ".join(sorted(self.written))
            raise ValueError(f"the files are in {units}, so put the unit after the number")
        return factors.pop()


@dataclass(frozen=True)
class Quantities:
    """Those of the flags, in the unit of the values as read."""

    capacity: float | None = None
    levels: tuple[float, ...] = ()
    threshold: float | None = None

    @classmethod
    def of(
        cls, unit: FileUnit, capacity: str | None, levels: list[str], threshold: str | None
    ) -> "Quantities":
        full = unit.value("--capacity", capacity) if capacity else None
        if full is not None and full <= 0:
            raise ConfigError("--capacity must be above zero.")
        if unit.read == "%" and full not in (None, 100):
            raise ConfigError(
                "The values are in % of capacity already. Leave out --capacity, or name a column "
                "of volumes with --column storage=NAME."
            )
        return cls(
            full,
            tuple(unit.value("--level", level, capacity=full) for level in levels),
            unit.value("--threshold", threshold) if threshold else None,
        )


def as_heads(
    depths: xr.DataArray, given: Quantities, file: Path
) -> tuple[xr.DataArray, Quantities]:
    """A level under ground is a depth too, with whichever sign it was typed."""
    message = f"{file} holds depths. The level is minus the depth, so that low means dry."
    warnings.warn(message, DrylineWarning, stacklevel=1)
    if depths.min() >= 0:
        given = replace(given, levels=tuple(-abs(level) for level in given.levels))
    return depths.copy(data=0 - depths.to_numpy()), given
