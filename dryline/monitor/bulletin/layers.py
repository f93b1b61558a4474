"""A bulletin's regions by layer, the worst first, and which of them its pages have room for."""

from collections.abc import Iterable
from dataclasses import dataclass

from dryline.core.language import language, tr
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin, GaugeMonth, RegionMonth

# Of a longer list the pages show the worst few, and the annex has the rest.
LONGEST_LIST, WORST_FEW = 30, 10


@dataclass(frozen=True)
class Layer:
    id: str | None
    title: str
    # The worst first.
    regions: list[RegionMonth]

    @property
    def is_long(self) -> bool:
        return len(self.regions) > LONGEST_LIST

    @property
    def shown(self) -> list[RegionMonth]:
        return self.regions[:WORST_FEW] if self.is_long else self.regions


def own_title(title: str | dict[str, str] | None, name: str) -> str:
    """An agency's title in the reader's language, or else its first, or else one from the id."""
    if isinstance(title, dict):
        tag = language().tag
        alike = [text for key, text in title.items() if key.split("-")[0] == tag.split("-")[0]]
        return title.get(tag) or [*alike, *title.values()][0]
    return title or name.replace("_", " ").capitalize()


def layer_title(bulletin: Bulletin, layer: str | None) -> str:
    title = next((about.title for about in bulletin.layers if about.id == layer), None)
    return title_of_layer(title, layer or "regions")


def title_of_layer(title: str | dict[str, str] | None, layer: str) -> str:
    return own_title(title, layer) if title or layer != "regions" else tr("Regions")


def worst_first(regions: Iterable[RegionMonth], index: str = "jdi") -> list[RegionMonth]:
    """By the DSCI. Many small regions share its top, so then by the mean of the `index`."""

    def key(region: RegionMonth) -> tuple[bool, float, float]:
        mean = next((means[index] for means in region.means.values() if index in means), None)
        return region.dsci is None, -(region.dsci or 0), mean or 0

    return sorted(regions, key=key)


def layers_of(bulletin: Bulletin) -> list[Layer]:
    """The parts of the bulletin's area. A first layer of one region is the whole area again."""
    area = bulletin.area.id if bulletin.area else WHOLE_AREA
    parts: dict[str | None, list[RegionMonth]] = {}
    for region in bulletin.regions:
        if region.id != area:
            parts.setdefault(region.layer, []).append(region)
    if area == WHOLE_AREA and len(parts) > 1 and len(parts[first := next(iter(parts))]) == 1:
        del parts[first]
    return [
        Layer(key, layer_title(bulletin, key), worst_first(own, bulletin.categories_from))
        for key, own in parts.items()
    ]


def driest_gauges(bulletin: Bulletin) -> list[GaugeMonth]:
    index = bulletin.categories_from
    return sorted(bulletin.gauges, key=lambda g: (g.category is None, g.values.get(index) or 0))


def needs_annex(bulletin: Bulletin) -> bool:
    return len(bulletin.gauges) > LONGEST_LIST or any(one.is_long for one in layers_of(bulletin))


def abridged(bulletin: Bulletin, *, with_worst: bool = True) -> Bulletin:
    """What the tables show. The alerts of a long layer are counted instead of listed."""
    layers, gauges = layers_of(bulletin), bulletin.gauges
    counted = {region.id for layer in layers if layer.is_long for region in layer.regions}
    return bulletin.model_copy(
        update={
            "regions": [r for one in layers if with_worst or not one.is_long for r in one.shown],
            "gauges": driest_gauges(bulletin)[:WORST_FEW] if len(gauges) > LONGEST_LIST else gauges,
            "alerts": [
                alert
                for alert in bulletin.alerts
                if alert.place_kind != "region" or alert.place_id not in counted
            ],
        }
    )
