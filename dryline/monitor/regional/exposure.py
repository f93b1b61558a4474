"""How many people, or hectares of a crop, are in each drought category."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from dryline.core.categories import LABELS
from dryline.errors import InputError
from dryline.monitor.bulletin.model import Counted, Counts, Exposure, LeftOut
from dryline.monitor.config.exposure import PEOPLE, Amounts, Crop
from dryline.monitor.config.regions import RegionsConfig
from dryline.monitor.regional.amounts import join_amounts
from dryline.monitor.regional.areas import Weights
from dryline.monitor.regional.layers import shares_within
from dryline.regions import Region

# Two files never draw a border alike. A share under the first is such a sliver, and a region that
# lies in a layer to the second or more lies in it whole.
_SLIVER, _WHOLE = 0.02, 0.9


@dataclass(frozen=True)
class Census:
    """Where people or a crop are. Rows are the whole area, then each region."""

    about: Counted
    # (row, site)
    at_sites: sparse.csr_array
    # NaN for a region of which nothing is known.
    totals: np.ndarray

    def month(self, categories: np.ndarray) -> list[Exposure | None]:
        """From each site's category: -1 for none, 0 to 4 for D0 to D4, NaN for no data."""
        in_each = self.at_sites @ (categories[:, None] == np.arange(-1, len(LABELS))).astype(float)
        return [
            None if np.isnan(total) else _exposure(row, total)
            for row, total in zip(in_each, self.totals, strict=True)
        ]


def take_census(
    settings: Amounts, layers: RegionsConfig | None, regions: Sequence[Region], weights: Weights
) -> Census:
    """From a field or a table, a region's figure is spread evenly over its area."""
    about = Counted(id=PEOPLE, unit="people", credit=settings.credit)
    if isinstance(settings, Crop):
        about = Counted(id=settings.id, unit="ha", title=settings.title, credit=settings.credit)
    if settings.raster:
        if weights.shapes is None:
            raise InputError("Gauges stand for no area without [regions], so add those.")
        outlines = [weights.outline, *(region.geometry for region in regions)]
        from dryline.monitor.regional.rasters import raster_amounts  # loads GDAL

        return Census(about, *raster_amounts(settings.raster, outlines, weights.shapes))

    assert layers is not None  # the config is refused without them
    by_id = {layer.id: layer for layer in layers.every_layer()}
    layer = by_id[settings.layer or list(by_id)[-1]]
    rows = [at for at, region in enumerate(regions, 1) if region.layer in (None, layer.id)]
    own = [regions[row - 1] for row in rows]
    joined = join_amounts(settings, layer, own, are_people=about.id == PEOPLE)
    known, amounts = ~np.isnan(joined.amounts), np.nan_to_num(joined.amounts)
    spread = sparse.diags_array(amounts / weights.whole_km2[rows]) @ weights.km2.tocsr()[rows]
    allotted = _allotment(regions, own, weights.outline)
    totals = np.where(allotted @ known.astype(float) > 0, allotted @ amounts, np.nan)
    left_out = {
        "by_region": True,
        "without_outline": [LeftOut(name=n, amount=round(a)) for n, a in joined.without_outline],
        "without_figure": [r.id for r, has in zip(own, known, strict=True) if not has],
    }
    return Census(about.model_copy(update=left_out), (allotted @ spread).tocsr(), totals)


def _allotment(
    regions: Sequence[Region], own: Sequence[Region], outline: shapely.Geometry
) -> sparse.csr_array:
    """(row, own region): the share of each figure that counts towards each row."""
    parts = [region.geometry for region in own]
    blocks = [_snapped(shares_within([outline], parts))]
    for layer in dict.fromkeys(region.layer for region in regions):
        if layer == own[0].layer:
            blocks.append(sparse.eye_array(len(own)))
        else:
            around = [region.geometry for region in regions if region.layer == layer]
            blocks.append(_snapped(shares_within(around, parts)))
    return sparse.vstack(blocks, format="csr")


def _snapped(shares: sparse.csc_array) -> sparse.csc_array:
    covered = shares.sum(axis=0)
    # Beside many small regions, each small share is real.
    is_sliver = shares.data < _SLIVER * shares.max(axis=0).toarray().repeat(np.diff(shares.indptr))
    shares.data[is_sliver] = 0
    # Regions of one layer that overlap, such as nested basins, each keep their own share.
    is_whole = (covered >= _WHOLE) & (covered <= 2 - _WHOLE)
    return shares @ sparse.diags_array(1 / np.where(is_whole, shares.sum(axis=0), 1))


def _exposure(in_each: np.ndarray, total: float) -> Exposure:
    """Whole numbers that add up: the largest remainders are rounded up."""
    exact = np.append(in_each, max(total - in_each.sum(), 0))
    exact *= round(total) / (exact.sum() or 1)
    whole = np.floor(exact).astype(int)
    whole[np.argsort(whole - exact, kind="stable")[: round(total) - whole.sum()]] += 1
    no_drought, *categories, no_data = whole.tolist()
    counts = Counts(**dict(zip(LABELS, categories, strict=True)))
    return Exposure(total=round(total), no_drought=no_drought, categorical=counts, no_data=no_data)
