"""What sections are laid out from: a bulletin, its maps, and a reader for the rest."""

from collections.abc import Iterator
from functools import cached_property

from dryline.core.categories import LABELS
from dryline.core.language import tr
from dryline.core.periods import add_months
from dryline.core.wording import month_name
from dryline.documents.blocks import Cell, Picture, Pictures, legend_of
from dryline.documents.colours import Scale
from dryline.monitor.bulletin.layers import abridged
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.bulletin.parts import Mark, Marks, offered, rating
from dryline.monitor.bulletin.pictures.data import CHANGE, Material
from dryline.monitor.bulletin.pictures.landmarks import read_landmarks
from dryline.monitor.bulletin.pictures.maps import MapSheet
from dryline.monitor.bulletin.pictures.scales import CATEGORY, CATEGORY_CHANGE
from dryline.monitor.config.agency import AgencyConfig

_CODES = {"none": -1} | {label: code for code, label in enumerate(LABELS)}


class Page:
    def __init__(self, whole: Bulletin, material: Material, agency: AgencyConfig) -> None:
        self.whole, self.material, self.agency = whole, material, agency
        self.reader = material.reader
        # Of a long layer, this has the worst few regions.
        self.bulletin = abridged(whole)
        # And this has none, for sections where the maps and the annex speak for them.
        self.brief = abridged(whole, with_worst=False)

    def map(self, name: str, scale: Scale, title: str, note: str = "") -> Iterator[Pictures]:
        """The map of a field, unless neither the cells nor the gauges have it."""
        if self._sheet is None:
            return
        at_cells = self.reader.layer(name)
        at_gauges = {g.id: g.values[name] for g in self.whole.gauges if name in g.values}
        if at_cells is not None or at_gauges:
            drawn = self._sheet.draw(at_cells, scale, at_gauges)
            yield Pictures([_picture(drawn, title, note, legend_of(scale))])

    def first_map(self) -> Picture | None:
        """The categories with the products' sites, or else those sites alone."""
        at_cells = self.material.layers.get("category")
        at_gauges = {gauge.id: _CODES.get(gauge.category or "") for gauge in self.whole.gauges}
        if self._sheet is None or (at_cells is None and not at_gauges):
            return self._map_of_sites()
        notes = [rating(self.whole).on_map, tr("D0 is dry, but not yet drought.")]
        if self._sheet.gauges:
            notes.append(tr("Circles are rain gauges."))
        notes += [marks.key for marks in self._marks]
        title = tr("Drought in {month}", month=month_name(self.whole.month))
        drawn = self._sheet.draw(at_cells, CATEGORY, at_gauges, with_sites=True)
        return _picture(drawn, title, " ".join(notes), legend_of(CATEGORY))

    def change_map(self) -> Picture | None:
        at_cells, at_gauges = self.material.layers.get(CHANGE), self.material.gauge_changes
        if self._sheet is None or (at_cells is None and not at_gauges):
            return None
        before = month_name(add_months(self.whole.first_day, -1))
        return _picture(
            self._sheet.draw(at_cells, CATEGORY_CHANGE, at_gauges),
            tr("Change since {month}", month=before),
            tr("In steps of one category."),
            legend_of(CATEGORY_CHANGE),
        )

    def _map_of_sites(self) -> Picture | None:
        """Not of a single site, nor of sites that have no state to show."""
        legend = [cell for marks in self._marks for cell in marks.legend]
        sites = [site for marks in self._marks for site in marks.sites]
        if not legend or len({(site.longitude, site.latitude) for site in sites}) < 2:
            return None
        return _picture(
            self._new_sheet().draw_sites(),
            tr("The sites in {month}", month=month_name(self.whole.month)),
            " ".join(marks.key for marks in self._marks),
            legend,
        )

    @cached_property
    def _marks(self) -> list[Marks]:
        found = [marks(self.whole) for marks in offered("marks").values()]
        daily = [Mark(site.name, site.longitude, site.latitude) for site in self.whole.stations]
        found.append(Marks(daily, tr("Diamonds are daily sites."), shape="diamond"))
        return [marks for marks in found if marks.sites]

    @cached_property
    def _sheet(self) -> MapSheet | None:
        if self.whole.area and MapSheet.has_ground(self.whole, self.material):
            return self._new_sheet()
        return None

    def _new_sheet(self) -> MapSheet:
        landmarks = read_landmarks(self.agency.landmarks)
        return MapSheet(self.whole, self.material, landmarks, self._marks)


def _picture(drawn: str, title: str, note: str, legend: list[Cell]) -> Picture:
    return Picture(drawn, tr("Map: {title}", title=title), title, note, legend)
