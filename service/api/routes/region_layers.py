"""The layers that a monitor's regions come in."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from db.queries.drawing import region_layers
from dryline.monitor.bulletin.layers import title_of_layer
from service.api.dependencies import MonitorConfig, Published, Reading

router = APIRouter(tags=["Regions"])


class LayerRegion(BaseModel):
    id: str = Field(examples=["4314902"])
    name: str = Field(examples=["Porto Alegre"])
    parents: list[str] = Field(description="The larger regions that it lies in.", examples=[["RS"]])


class RegionLayer(BaseModel):
    id: str = Field(examples=["municipalities"])
    title: str
    regions: list[LayerRegion]


class RegionLayers(BaseModel):
    simulated: bool
    items: list[RegionLayer]


@router.get("/v1/region-layers")
def list_region_layers(connection: Reading, config: MonitorConfig, run: Published) -> RegionLayers:
    """Today's regions by layer, such as states and municipalities. The first is the whole area."""
    settings = config.regions.every_layer() if config.regions else []
    titles = {layer.id: layer.title for layer in settings}
    found: dict[str, list[LayerRegion]] = {name: [] for name in titles}
    for layer, region, name, parents in region_layers(connection):
        own = found.setdefault(layer or next(iter(titles), "regions"), [])
        own.append(LayerRegion(id=region, name=name, parents=parents or []))
    items = [
        RegionLayer(id=name, title=title_of_layer(titles.get(name), name), regions=regions)
        for name, regions in found.items()
        if regions
    ]
    return RegionLayers(simulated=config.simulated, items=items)
