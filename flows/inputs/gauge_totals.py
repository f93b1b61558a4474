"""Rain gauges' stored monthly totals, with those of the months that lack a few days."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import xarray as xr

from db.observations import Readings, Stream, read_observations
from dryline.gaps.days import NEARLY_WHOLE, READ, UNREAD
from flows.inputs.observations import Observations

RAIN = "precipitation"


@dataclass(frozen=True)
class GaugeTotals:
    """All of a source's gauges, as (time, site). Held values are there too."""

    stream: Stream
    labels: xr.Dataset
    # By stored variable.
    stored: dict[str, Readings]

    @classmethod
    def read(cls, stored: Observations, stream: Stream, first: date, last: date) -> "GaugeTotals":
        labels = stored.labels(stream.source)
        found = read_observations(
            stored.connection,
            stream,
            variables=[RAIN, READ, UNREAD],
            positions=np.arange(labels.sizes["site"]),
            first=first,
            last=last,
            as_of=stored.as_of,
        )
        return cls(stream, labels, found)

    @property
    def is_whole(self) -> np.ndarray:
        return ~np.isnan(self.stored[RAIN].values)

    @property
    def totals(self) -> Readings:
        """The days that a month lacks are taken to have been like its others."""
        whole, part, unread = (self.stored[name] for name in (RAIN, READ, UNREAD))
        share_read = np.where(unread.values <= NEARLY_WHOLE, 1 - unread.values, np.nan)
        return Readings(
            np.where(self.is_whole, whole.values, part.values / share_read),
            np.where(self.is_whole, whole.holds, part.holds),
        )
