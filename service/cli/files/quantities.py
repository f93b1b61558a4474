"""Flags that carry a quantity of a file's own variable."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dryline.errors import ConfigError

if TYPE_CHECKING:
    from dryline.readers.options import ReadOptions


@dataclass(frozen=True)
class FileUnit:
    """A bare number is in the unit that the file, or --unit, gives its values."""

    # In the files, which need not agree, and after reading. Empty if it is not known.
    written: frozenset[str]
    read: str

    @classmethod
    def of(cls, files: list[Path], options: "ReadOptions", name: str, read: str) -> "FileUnit":
        from dryline.readers.fields import Request
        from dryline.readers.series import assembled

        with assembled(files, None, Request(options, options.variables, quiet=True)) as assembly:
            written = {field.unit for field in assembly.fields if field.variable == name}
        return cls(frozenset(written), read)

    def value(self, flag: str, text: str, *, capacity: float | None = None) -> float:
        """The flag's quantity in the unit of the values as read."""
        from dryline.core.wording import measure
        from dryline.quantities import split_quantity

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
            print(f"{taken}: that is {measure(amount * factor, self.read)}.", file=sys.stderr)
        return amount * factor

    def _factor(self, unit: str) -> float:
        from dryline.quantities import unit_factor

        if not self.read:
            if unit:
                raise ValueError("the file's values have no unit, so give theirs with --unit")
            return 1
        factors = {unit_factor(one, self.read) for one in ([unit] if unit else self.written)}
        if len(factors) > 1:
            units = " and ".join(sorted(self.written))
            raise ValueError(f"the files are in {units}, so put the unit after the number")
        return factors.pop()
