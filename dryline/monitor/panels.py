"""What a product can offer to the map and the Now view. All of it is optional.

A product's `panel` module names a `Panel` as `PANEL`:

    def _blocks(place: PlaceView) -> Iterator[Block]:
        if (depth := place.values.get("snow_depth")) is not None:
            yield Text(tr("The snow is {depth} deep.", depth=quantity(depth, "m")))

    PANEL = Panel(blocks=_blocks, key_figures=("snow_index",), first_layers={"snow_index": 4})
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from dryline.core.records import PlaceKind
from dryline.documents.blocks import Block
from dryline.documents.colours import Scale
from dryline.monitor.products.catalogue import PRODUCTS

if TYPE_CHECKING:
    import numpy as np

    from dryline.monitor.bulletin.model import Bulletin


@dataclass(frozen=True)
class PlaceView:
    """One place in one edition, as one product sees it."""

    kind: PlaceKind
    id: str
    month: date
    # Its monthly results of all products, by name. None is missing.
    values: Mapping[str, float | None]
    # The product's entries in the bulletin that are about this place.
    entries: Sequence[Any]
    # Gives the named results in those months, as (month, name).
    history: Callable[[Sequence[str], Sequence[date]], "np.ndarray"]


@dataclass(frozen=True)
class DayChart:
    """A station's past year, by the names of its daily fields."""

    measured: str
    modelled: str | None = None
    # The low and the high end of the model's 95% interval.
    band: tuple[str, str] | None = None
    # Below this is a deficit.
    limit: str | None = None


@dataclass(frozen=True)
class EventChart:
    """A station's events, against the return-period curves of its profile."""

    # Two of an event's `values`, across and up.
    axes: tuple[str, str]
    # Of an axis that is no daily field. Marked with `translatable`.
    titles: Mapping[str, str] = field(default_factory=dict)
    # Given the model's profile.
    note: Callable[[Mapping[str, Any]], str] = lambda profile: ""


def _nothing(_: object) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class Panel:
    """Titles and sentences that are given as plain text are marked with `translatable`."""

    # A place's panel. Every product is asked about every place, and may have nothing to say.
    # Above the alerts and figures. By default, the headlines of its entries.
    blocks: Callable[[PlaceView], Iterable[Block]] | None = None
    # Below the chart of the history.
    details: Callable[[PlaceView], Iterable[Block]] = lambda place: ()
    # Such as "Reservoir". The first product that knows names the place.
    kind_of_place: Callable[[PlaceView], str | None] = _nothing
    # The fields that are shown unfolded. By default, its first few.
    key_figures: Sequence[str] | None = None
    # The first of these that the place has is charted, unless the map shows another of its fields.
    histories: Sequence[str] = ()
    # False if a source's places have different fields, so that a missing one may not apply.
    lists_missing: bool = True

    # Its part of the Now view, given the newest bulletin. By default, its sentence in the summary.
    now: Callable[["Bulletin"], Iterable[Block]] | None = None

    # The map's menu. The five lowest ranks of all products head it: the category has 1.
    first_layers: Mapping[str, int] = field(default_factory=dict)
    # Its other layers stand at this rank: changes have 1, outlooks 11 to 22, and skills 30.
    menu_rank: int = 2
    # Given a field's name, a group of its own in the menu.
    menu_group: Callable[[str], str | None] = _nothing
    # Given a field's name and unit: whether colours can compare one place with another.
    is_mapped: Callable[[str, str], bool] = lambda name, unit: True
    # Given a field's name, its scale if not the usual one for its kind and unit.
    scale: Callable[[str], Scale | None] = _nothing
    # Fields whose values are spoken as the labels of their scale.
    named_classes: Sequence[str] = ()
    # Given the name of a chance, that of its tested skill.
    skill: Callable[[str], str | None] = _nothing
    # The title of its gauges in the list of places. By default, the product's.
    gauges_title: str = ""
    # With this field's colours, its gauges are on every map, with their names.
    marks_gauges_by: str | None = None
    # False if only some of a source's gauges have its results.
    is_at_all_gauges: bool = True
    # Fields that mean nothing at a gauge, so that their maps show none as lacking data.
    of_cells_only: Sequence[str] = ()

    # A daily product's charts. By default, its first field's.
    day_charts: Sequence[DayChart] = ()
    event_chart: EventChart | None = None
    # Given the name of a forecast's field, a shorter head for its column.
    forecast_head: Callable[[str], str | None] = _nothing
    # Fields that mark a forecast's day as partly estimated, and the note that says so.
    forecast_estimates: Mapping[str, str] = field(default_factory=dict)


def panel_of(product: str) -> Panel:
    """A stored result may be of a product that is not registered."""
    part = PRODUCTS[product].part("panel") if product in PRODUCTS else None
    if part is None:
        return Panel()
    return part if isinstance(part, Panel) else part.PANEL
