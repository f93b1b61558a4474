"""The attributes that results carry, in the manner of the CF conventions."""

from typing import Any

import numpy as np

from dryline.core.categories import LABELS, NO_DROUGHT, THRESHOLDS
from dryline.core.language.titles import Title
from dryline.flags import Flag
from dryline.stats.monthly import Field

Flagged = tuple[np.ndarray, np.ndarray]


def field(
    name: str, result: Flagged, title: Title, kind: str = "index", units: str = "1"
) -> dict[str, Field]:
    """A variable and its `<name>_flag`."""
    values, flags = result
    attrs: dict[str, Any] = title.attrs(units, kind)
    if kind == "category":
        attrs["flag_values"] = np.arange(NO_DROUGHT, len(LABELS), dtype=np.int8)
        attrs["flag_meanings"] = " ".join(("none", *LABELS))
    meanings = {
        "long_name": f"Flags of {name}",
        "flag_masks": np.array(list(Flag), np.uint8),
        "flag_meanings": " ".join(Flag.__members__).lower(),
    }
    return {
        name: (
            values.astype(np.float32, copy=False),
            attrs | {"ancillary_variables": f"{name}_flag"},
        ),
        f"{name}_flag": (flags, meanings),
    }


def categorise(index: np.ndarray) -> np.ndarray:
    """-1 for none, 0-4 for D0-D4, NaN where the index is missing.

    >>> categorise(np.array([0.0, -0.6, -2.1, np.nan])).tolist()
    [-1.0, 0.0, 4.0, nan]
    """
    category = np.where(np.isnan(index), np.float32(np.nan), np.float32(NO_DROUGHT))
    for threshold in THRESHOLDS:
        category += index <= np.float64(threshold)
    return category


def months_text(count: int) -> str:
    return "1 month" if count == 1 else f"{count} months"
