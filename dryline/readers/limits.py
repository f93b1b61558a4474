"""How much a file may claim to hold. A few bytes must not be able to ask for gigabytes."""

import numpy as np

from dryline.errors import InputError
from dryline.readers.fields import FoundVariable

# Any file may declare so many values. Past that, packing shrinks none a thousandfold.
_FREE_VALUES = 5_000_000
_MOST_VALUES_A_BYTE = 1000
MAX_GRID_CELLS = 30_000_000
# Where each cell has a position of its own: in GRIB, and on rotated and projected grids.
MAX_PLACED_CELLS = 10_000_000
MAX_AXIS_LENGTH = 30_000_000
# Time steps times sites, gaps included.
_FREE_SLOTS = 20_000_000
_MOST_SLOTS_A_VALUE = 100
MAX_GAP_YEARS = 100
_STRAY_DATES = 3


def check_declared_values(label: str, values: int, file_bytes: int) -> None:
    limit = max(_FREE_VALUES, _MOST_VALUES_A_BYTE * file_bytes)
    if values > limit:
        raise InputError(
            f"{label} declares {values:,} values, and the limit for a file of its size is "
            f"{limit:,}. Fetch it again, or cut it down to the part that has data."
        )


def check_cells(label: str, cells: int, limit: int) -> None:
    if cells > limit:
        raise InputError(
            f"{label} has {cells:,} cells, and the limit is {limit:,}. Cut it down to your area."
        )


def check_span(label: str, slots: int, values: int) -> None:
    """Dates far apart make a long time axis, which every site then fills with gaps."""
    if slots > max(_FREE_SLOTS, _MOST_SLOTS_A_VALUE * values):
        raise InputError(
            f"{label}: the dates lie so far apart that {values:,} values would take {slots:,} "
            f"places, over the limit of {_MOST_SLOTS_A_VALUE} for each. Look for a mistyped year."
        )


def check_first_dates(field: FoundVariable) -> None:
    """A mistyped year would begin the record centuries early."""
    ticks = field.ticks[: _STRAY_DATES + 1]
    if len(field.ticks) <= 2 * _STRAY_DATES:
        return  # too few to tell which are the stray ones
    first, later = field.clock.real_days(ticks).astype("M8[D]")
    if later - first > np.timedelta64(MAX_GAP_YEARS * 366, "D"):
        raise InputError(
            f"{field.file}: the date {first} lies over {MAX_GAP_YEARS} years before the rest. "
            "Correct its year, or remove it."
        )
