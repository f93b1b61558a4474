"""The choices of the impact model."""

from datetime import date

from dryline.core.options import Section


class DatumShift(Section):
    """From the day `on`, a gauge reads higher by `by`, which is estimated if it is not given."""

    series: str
    on: date
    by: float | None = None
