"""Regional statistics as sums over blocks of sites, so that no step needs the whole grid."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dryline.core.categories import LABELS

Fields = Sequence[Mapping[str, str]]

SHARES = [f"share_{label.lower()}" for label in LABELS]
_SHARE_FIELDS = [
    *(
        {"name": name, "long_name": f"Area in {label} or worse", "units": "%", "kind": "amount"}
        for name, label in zip(SHARES, LABELS, strict=True)
    ),
    {"name": "share_not_covered", "long_name": "Area with no data", "units": "%", "kind": "amount"},
    {
        "name": "dsci",
        "long_name": "Drought Severity and Coverage Index",
        "units": "1",
        "kind": "amount",
    },
]
SHARE_NAMES = [field["name"] for field in _SHARE_FIELDS]


@dataclass(frozen=True)
class Sums:
    """Named sums that are (region, month, ...), for the regions at `rows`."""

    rows: np.ndarray
    arrays: dict[str, np.ndarray]

    def add(self, other: "Sums") -> None:
        """Add a block to sums that cover every region."""
        for name, array in other.arrays.items():
            if name not in self.arrays:
                self.arrays[name] = np.zeros((len(self.rows), *array.shape[1:]))
            self.arrays[name][other.rows] += array

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, rows=self.rows, **self.arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Sums":
        arrays = dict(np.load(io.BytesIO(stored)))
        return cls(arrays.pop("rows"), arrays)


def region_fields(product: str, fields: Fields) -> list[dict[str, str]]:
    means = [dict(fields[position]) for position in _averaged(fields)]
    return [*_SHARE_FIELDS, *means] if product == "drought" else means


def block_sums(
    km2: sparse.csc_array, values: Mapping[str, np.ndarray], fields: Mapping[str, Fields]
) -> Sums:
    """Sum each product's (month, site, field) values over the (region, site) areas."""
    rows = np.unique(km2.indices)
    weights = km2.tocsr()[rows]
    arrays: dict[str, np.ndarray] = {}
    for product, cube in values.items():
        averaged = _averaged(fields[product])
        total, area = np.empty((2, len(rows), len(cube), len(averaged)))
        for month, sites in enumerate(cube):
            chosen = sites[:, averaged]
            known = ~np.isnan(chosen)
            total[:, month], area[:, month] = weights @ np.where(known, chosen, 0), weights @ known
        arrays |= {f"{product}.total": total, f"{product}.area": area}
    position = [field["name"] for field in fields["drought"]].index("category")
    category = values["drought"][..., position].T
    # The area that has a category at all, then the area in D0 or worse, and so on.
    arrays["categories"] = np.stack([weights @ (category >= k) for k in range(-1, 5)], axis=-1)
    return Sums(rows, arrays)


def region_values(sums: Sums, product: str, whole_km2: np.ndarray) -> np.ndarray:
    """(month, region, field), in the order of `region_fields`. Shares are of the whole region."""
    with np.errstate(invalid="ignore"):
        values = sums.arrays[f"{product}.total"] / sums.arrays[f"{product}.area"]
    if product == "drought":
        # Rounding takes out the slivers that clipping leaves along shared edges.
        percent = np.minimum(100 * sums.arrays["categories"] / whole_km2[:, None, None], 100)
        covered = percent[..., :1]
        shares = np.where(covered > 0, percent[..., 1:], np.nan).round(4)
        columns = [shares, (100 - covered).round(4), shares.sum(axis=-1, keepdims=True), values]
        values = np.concatenate(columns, axis=-1)
    return values.swapaxes(0, 1).astype(np.float32)


def _averaged(fields: Fields) -> list[int]:
    kinds = ("index", "probability", "amount")
    return [position for position, field in enumerate(fields) if field["kind"] in kinds]
