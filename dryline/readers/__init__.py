"""Read the files that agencies have. Names, units and calendars are settled here, once."""

from typing import TYPE_CHECKING

from dryline.core.lazy import lazy_exports

if TYPE_CHECKING:
    from dryline.readers.columns import read_columns
    from dryline.readers.ensembles import issue_times, read_ensemble
    from dryline.readers.options import ReadOptions
    from dryline.readers.outlines import read_regions
    from dryline.readers.series import period, read, read_in_parts

__all__ = [
    "ReadOptions",
    "issue_times",
    "period",
    "read",
    "read_columns",
    "read_ensemble",
    "read_in_parts",
    "read_regions",
]

__getattr__, __dir__ = lazy_exports(__name__)
