"""Some fields of every region over the whole record. The years long past are read only once."""

from collections.abc import Collection, Sequence
from dataclasses import astuple, dataclass
from datetime import date
from functools import partial

import numpy as np

from db.database import Connection
from db.results import read_results
from db.runs import Run, last_computed
from db.series import Series
from flows.cache import Cache

_ROWS_PER_READ = 50_000
# Late and corrected data seldom reach further back.
_OPEN_YEARS = 2


@dataclass(frozen=True)
class RegionColumns:
    """Columns are (region, month), as they stand after `run`."""

    connection: Connection
    run: Run
    series: Sequence[Series]
    keys: list[int]
    wanted: Collection[str]

    def through(self, months: list[date], cache: Cache) -> dict[str, np.ndarray]:
        opening = date(months[-1].year - _OPEN_YEARS, 1, 1)
        past = [month for month in months if month < opening]
        maker = last_computed(self.connection, self.run, before=opening)
        # This run's own rows may yet be rolled back, so they are never kept.
        if not past or maker.id == self.run.id:
            return self._read(months, float)
        layout = [[one.id for one in self.series], self.keys, sorted(self.wanted)]
        key = [*map(str, (*astuple(maker), past[0], opening)), *layout]
        kept = cache.arrays(key, partial(self._read, past, np.float32))
        cache.drop_unused()
        recent = self._read(months[len(past) :], float)
        return {name: np.hstack([kept.pop(name), column]) for name, column in recent.items()}

    def _read(self, months: list[date], dtype: type) -> dict[str, np.ndarray]:
        """Whole rows are held a few at a time."""
        columns: dict[str, np.ndarray] = {}
        for series in self.series:
            names = [name for name in series.names if name in self.wanted]
            columns |= {name: np.empty((len(self.keys), len(months)), dtype) for name in names}
            for part in month_parts(months, len(self.keys)):
                found = read_results(
                    self.connection, series, run=self.run.id, months=months[part], places=self.keys
                )
                for name in names:
                    columns[name][:, part] = found.values[:, :, series.names.index(name)].T
        return columns


def month_parts(months: list[date], regions: int) -> list[slice]:
    """Runs of whole months, each with few enough rows to be read at once."""
    step = max(_ROWS_PER_READ // regions, 1)
    return [slice(start, start + step) for start in range(0, len(months), step)]
