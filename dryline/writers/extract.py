"""What the writers are given. It is read in parts, so that a continent's record fits in memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from dryline.core.progress import with_progress
from dryline.flags import flag_names
from dryline.writers.spelling import CATEGORY_LABELS, flags_text, significant

_VALUES_PER_PART = 4_000_000


class Column(NamedTuple):
    name: str
    long_name: str
    units: str
    kind: str


class Part(NamedTuple):
    """Successive months. The arrays are (month, place, column)."""

    at: slice
    values: np.ndarray
    flags: np.ndarray


class ExportTable(NamedTuple):
    """Rows in one or more frames with the same columns. `geometry`, if there, holds WKB."""

    name: str
    frames: Iterable[pd.DataFrame]


@dataclass(frozen=True)
class Extract:
    """Monthly values of one source's sites, or of the regions."""

    name: str
    # id, name, latitude, longitude and geometry.
    places: pd.DataFrame
    # (latitude, longitude) in degrees, where the places are a regular grid's cells.
    cell_size: tuple[float, float] | None
    columns: Sequence[Column]
    months: Sequence[date]
    preliminary: Sequence[bool]
    read: Callable[[Sequence[date]], tuple[np.ndarray, np.ndarray]]

    def parts(self) -> Iterator[Part]:
        step = max(1, _VALUES_PER_PART // (len(self.places) * len(self.columns)))
        for start in with_progress(range(0, len(self.months), step), f"Exporting {self.name}"):
            at = slice(start, min(start + step, len(self.months)))
            yield Part(at, *self.read(self.months[at]))

    def table(self) -> ExportTable:
        """A row per month and place."""
        return ExportTable(self.name, map(self._frame, self.parts()))

    def _frame(self, part: Part) -> pd.DataFrame:
        months, places, width = part.values.shape
        values, flags = significant(part.values.reshape(-1, width)), part.flags.reshape(-1, width)
        labels = self.places.iloc[np.tile(np.arange(places), months)].reset_index(drop=True)
        columns: dict[str, object] = {
            "month": np.repeat([f"{month:%Y-%m}" for month in self.months[part.at]], places),
            "preliminary": np.repeat(self.preliminary[part.at], places),
        }
        for column, numbers in zip(self.columns, values.T, strict=True):
            columns[column.name] = numbers
            if column.kind == "category":
                columns[column.name] = pd.Series(numbers).map(CATEGORY_LABELS).astype(object)
        patterns, rows = np.unique(
            np.ascontiguousarray(flags).view(f"V{width}"), return_inverse=True
        )
        texts = [self._flags_text(pattern.tobytes()) for pattern in patterns]
        columns["flags"] = np.array(texts, dtype=object)[rows.ravel()]
        return pd.concat([labels, pd.DataFrame(columns)], axis=1)

    def _flags_text(self, row: bytes) -> str:
        pairs = zip(self.columns, row, strict=True)
        return flags_text({column.name: flag_names(bits) for column, bits in pairs if bits})
