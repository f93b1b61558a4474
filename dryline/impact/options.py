"""The choices of the impact model."""

from datetime import date

from dryline.core.options import Section


class DatumShift(Section):
    """A day from which a gauge reads higher or lower, because its zero was moved.

    Attributes
    ----------
    series
        Its column: "level", "sea" or "river_<name>".
    on
        The first day on the new datum.
    by
        How much higher it reads from then on, in its own unit. Default: estimated.
    """

    series: str
    on: date
    by: float | None = None
