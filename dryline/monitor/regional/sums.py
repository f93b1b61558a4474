"""Regional statistics as sums over blocks of sites, so that no step needs the whole grid."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dryline.core.categories import LABELS
from dryline.core.language.titles import Title
from dryline.core.mends import is_mended

Fields = Sequence[Mapping[str, str]]

SHARES = [f"share_{label.lower()}" for label in LABELS]
_SHARE_FIELDS = [
    *(
        {"name": name, **Title("Area in {category} or worse", category=label).attrs("%")}
        for name, label in zip(SHARES, LABELS, strict=True)
    ),
    {"name": "share_not_covered", **Title("Area with no data").attrs("%")},
    {"name": "dsci", **Title("Drought Severity and Coverage Index").attrs()},
]
SHARE_NAMES = [field["name"] for field in _SHARE_FIELDS]
# Percent of a region that must have a category for it to get a DSCI, a rank and an outlook.
LEAST_RATED = 50
# A mean is of the rated area. So small a weight shows only where that has no value at all, as in
# a record's first year, which has an SPI-3 and no category.
_UNRATED_WEIGHT = 1e-18
# Measured, and so averaged wherever they are known.
_WEATHER = ("precipitation", "temperature")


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
    position = [field["name"] for field in fields["drought"]].index("category")
    category = values["drought"][..., position]
    unrated_weight = _UNRATED_WEIGHT if is_mended("rated-area") else 1
    arrays: dict[str, np.ndarray] = {}
    for product, cube in values.items():
        averaged = _averaged(fields[product])
        if_unrated = [
            1 if fields[product][at]["name"] in _WEATHER else unrated_weight for at in averaged
        ]
        unrated = np.isnan(category[len(category) - len(cube) :])
        total, area = np.empty((2, len(rows), len(cube), len(averaged)))
        for month, sites in enumerate(cube):
            chosen = sites[:, averaged]
            known = ~np.isnan(chosen)
            counts = known.astype(float)
            counts[unrated[month]] *= if_unrated
            total[:, month] = weights @ (np.where(known, chosen, 0) * counts)
            area[:, month] = weights @ counts
        arrays |= {f"{product}.total": total, f"{product}.area": area}
    # The area that has a category at all, then the area in D0 or worse, and so on.
    arrays["categories"] = np.stack([weights @ (k <= category.T) for k in range(-1, 5)], axis=-1)
    return Sums(rows, arrays)


def region_values(sums: Sums, product: str, whole_km2: np.ndarray) -> np.ndarray:
    """(month, region, field), in the order of `region_fields`.

    Shares are of the whole region, and the DSCI and the means are of its rated area.
    """
    with np.errstate(invalid="ignore"):
        values = sums.arrays[f"{product}.total"] / sums.arrays[f"{product}.area"]
    percent = np.minimum(100 * sums.arrays["categories"] / whole_km2[:, None, None], 100)
    # Rounding takes out the slivers that clipping leaves along shared edges.
    rated = percent[..., :1].round(4)
    enough = rated >= LEAST_RATED
    if product == "drought":
        shares = np.where(percent[..., :1] > 0, percent[..., 1:], np.nan).round(4)
        dsci = shares.sum(axis=-1, keepdims=True)
        if is_mended("rated-area"):
            dsci = dsci * (100 / np.where(enough, rated, np.nan))
        values = np.concatenate([shares, (100 - rated).round(4), dsci, values], axis=-1)
    if product == "outlook" and is_mended("rated-area"):
        values = np.where(enough[:, -values.shape[1] :], values, np.nan)
    return values.swapaxes(0, 1).astype(np.float32)


def _averaged(fields: Fields) -> list[int]:
    kinds = ("index", "probability", "amount")
    return [position for position, field in enumerate(fields) if field["kind"] in kinds]
