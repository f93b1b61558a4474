"""The bulletin's maps. Cells are one small bitmap, so a map's size does not grow with the grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import shapely
from PIL import Image, ImageDraw

from dryline.core.language import tr
from dryline.core.language.units import shown
from dryline.core.wording import number, unit_text
from dryline.documents import svg
from dryline.documents.colours import BACKDROP, INK, MISSING, MISSING_LINES, WHITE, Scale, ink_on
from dryline.monitor.bulletin.layers import layers_of
from dryline.monitor.bulletin.model import WHOLE_AREA, Bulletin
from dryline.monitor.bulletin.parts import Marks
from dryline.monitor.bulletin.pictures.data import Material
from dryline.monitor.bulletin.pictures.frame import WIDTH, Frame
from dryline.monitor.bulletin.pictures.landmarks import Landmarks, draw_lines

_PIXELS_PER_UNIT = 2
# Points alone need room for their names.
_MARGIN, _MARGIN_OF_POINTS = 1.06, 1.35
_NO_CELL, _UNCOVERED = -1, -2
_NAME_SIZE, _MARK_SIZE = 15, 13
_TOWN_SIZE, _MOST_TOWNS = 13, 10
_MARK_SPACING = 105
_LONGEST_NAME, _MOST_NAMES = 28, 12
# More gauges than this are drawn as small dots, with no text in them.
_MOST_MARKED_GAUGES = 40
# Where a region's name may stand, from its true place, the nearest first.
_NAME_SHIFTS = sorted(product(range(-45, 46, 15), range(-72, 73, 12)), key=lambda s: np.hypot(*s))
# Paths around a site's position, 16 units across.
_SHAPES = {"diamond": "M0 -8l8 8l-8 8l-8-8z", "triangle": "M0 -8l8 15h-16z"}
_SITE_COLOURS = {"diamond": INK, "triangle": "#1561A9"}


@dataclass
class _Room:
    """Keeps labels inside the map and off each other."""

    height: int
    taken: list[tuple[float, float, float, float]] = field(default_factory=list)

    def claim(self, x: float, y: float, width: float, height: float) -> bool:
        inside = width / 2 <= x <= WIDTH - width / 2 and height / 2 <= y <= self.height - height / 2
        free = inside and all(
            abs(x - other_x) > (width + other_width) / 2
            or abs(y - other_y) > (height + other_height) / 2
            for other_x, other_y, other_width, other_height in self.taken
        )
        if free:
            self.taken.append((x, y, width, height))
        return free


class MapSheet:
    """What all of a bulletin's maps share: the frame, which cell each pixel shows, the outlines."""

    def __init__(
        self,
        bulletin: Bulletin,
        material: Material,
        landmarks: Landmarks | None = None,
        sites: Sequence[Marks] = (),
    ) -> None:
        self.bulletin, self.landmarks = bulletin, landmarks or Landmarks()
        self.sites = sites
        self.gauges = [g for g in bulletin.gauges if None not in (g.latitude, g.longitude)]
        area = material.outlines.get(bulletin.area.id if bulletin.area else WHOLE_AREA)
        points = [shapely.Point(gauge.longitude, gauge.latitude) for gauge in self.gauges]
        points += [
            shapely.Point(site.longitude, site.latitude) for marks in sites for site in marks.sites
        ]
        ground = [area] if area else [*material.cells]
        self.frame = Frame.around([*points, *ground], _MARGIN if ground else _MARGIN_OF_POINTS)
        self.area = self._project(area) if area else None
        self.outlines = {
            region.id: self._project(material.outlines[region.id])
            for region in bulletin.regions
            if region.id in material.outlines
        }
        self.layers = layers_of(bulletin)
        many = {region.id for layer in self.layers if layer.is_long for region in layer.regions}
        few = [shape for name, shape in self.outlines.items() if name not in many]
        self.borders = _fine_borders([self.outlines[n] for n in self.outlines if n in many])
        self.borders += _borders([*few, *filter(None, [self.area])])
        self.lines = draw_lines(self.landmarks, self.frame)
        self.inside = self._mask(self.area)
        self.pixels = self._cell_numbers(material.cells)

    @staticmethod
    def has_ground(bulletin: Bulletin, material: Material) -> bool:
        return bool(len(material.cells)) or any(g.latitude is not None for g in bulletin.gauges)

    def draw(
        self,
        values: np.ndarray | None,
        scale: Scale,
        at_gauges: Mapping[str, float | None],
        *,
        with_sites: bool = False,
    ) -> str:
        """`values` are the cells', and `at_gauges` those of the gauges to show, by id."""
        classes = np.full(self.pixels.shape, _NO_CELL)
        if values is not None and len(values):
            of_cell = np.where(np.isnan(values), _UNCOVERED, np.searchsorted(scale.breaks, values))
            classes = np.append(of_cell, [_UNCOVERED, _NO_CELL])[self.pixels]
        room = _Room(self.frame.height)
        furniture = self._furniture(room)
        points = [*self._sites(room)] if with_sites else []
        points += self._gauges(room, scale, at_gauges)
        return svg.drawing(
            WIDTH,
            self.frame.height,
            self._bitmap(classes, scale),
            self.borders,
            self.lines,
            *reversed(points),
            *(self._site_names(room) if with_sites else ()),
            *self._towns(room),
            *self._names(room),
            *self._marks(room, classes, scale),
            furniture,
        )

    def draw_sites(self) -> str:
        """The products' sites alone, each in the colour of its state."""
        room = _Room(self.frame.height)
        furniture = self._furniture(room)
        points = list(self._sites(room, coloured=True))
        return svg.drawing(
            WIDTH,
            self.frame.height,
            svg.element("rect", width=WIDTH, height=self.frame.height, fill=BACKDROP),
            self.borders,
            self.lines,
            *reversed(points),
            *self._site_names(room),
            *self._towns(room),
            furniture,
        )

    def _project(self, shape: shapely.Geometry) -> shapely.MultiPolygon:
        parts = shapely.get_parts(shapely.get_parts(shape))
        parts = self.frame.project(parts[shapely.get_type_id(parts) == 3])
        # Islands too small to see would still cost their bytes.
        areas = shapely.area(parts)
        visible = parts[areas >= min(1, areas.max(initial=0))]
        return shapely.MultiPolygon(list(shapely.simplify(visible, 0.35)))

    def _canvas(self, mode: str, colour: int) -> tuple[Image.Image, ImageDraw.ImageDraw]:
        size = WIDTH * _PIXELS_PER_UNIT, self.frame.height * _PIXELS_PER_UNIT
        image = Image.new(mode, size, colour)
        return image, ImageDraw.Draw(image)

    def _mask(self, shape: shapely.MultiPolygon | None) -> np.ndarray:
        image, pen = self._canvas("1", shape is None)
        # Largest first: an island may lie in another part's lake.
        for part in sorted(shape.geoms if shape else [], key=lambda part: -part.envelope.area):
            for ring in (part.exterior, *part.interiors):
                corners = shapely.get_coordinates(ring) * _PIXELS_PER_UNIT
                pen.polygon(corners.ravel().tolist(), fill=int(ring.equals_exact(part.exterior, 0)))
        return np.asarray(image)

    def _cell_numbers(self, cells: np.ndarray) -> np.ndarray:
        image, pen = self._canvas("I", _NO_CELL)
        parts, owners = shapely.get_parts(cells, return_index=True)
        placed = self.frame.project(parts)
        corners = (shapely.get_coordinates(placed) * _PIXELS_PER_UNIT).round().ravel().tolist()
        ends = (2 * np.cumsum(shapely.get_num_coordinates(placed))).tolist()
        for owner, start, end in zip(owners.tolist(), [0, *ends], ends, strict=False):
            pen.polygon(corners[start:end], fill=owner)
        numbers = np.asarray(image)
        if self.area is None:
            return numbers
        return np.where(self.inside, np.where(numbers < 0, _UNCOVERED, numbers), _NO_CELL)

    def _bitmap(self, classes: np.ndarray, scale: Scale) -> str:
        rows, columns = np.ogrid[: classes.shape[0], : classes.shape[1]]
        on_line = (classes == _UNCOVERED) & ((rows + columns) % 14 < 3)
        image = Image.fromarray((classes + 3 - on_line).astype(np.uint8))
        colours = MISSING_LINES, MISSING, BACKDROP, *scale.colours
        image.putpalette(bytes.fromhex("".join(colours).replace("#", "")))
        return svg.bitmap(image, width=WIDTH, height=self.frame.height)

    def _furniture(self, room: _Room) -> str:
        """The scale bar, and the mark of simulated data, which must survive a cut-out."""
        per_unit, y = shown(self.frame.km_per_unit, "km")[0], self.frame.height - 12
        power = 10 ** np.floor(np.log10(110 * per_unit))
        reach = float(max(step * power for step in (1, 2, 5) if step * power <= 110 * per_unit))
        length, label = reach / per_unit, f"{number(reach, trim=True)} {unit_text('km')}"
        room.claim(12 + length / 2, y - 8, length + 20, 34)
        parts = [
            svg.element("path", d=f"M12 {y - 5}v5h{length:.1f}v-5", fill="none", stroke=INK),
            svg.text(label, 12 + length / 2, y - 13, size=12, halo=True),
        ]
        if self.bulletin.simulated:
            room.claim(WIDTH - 60, y - 4, 110, 22)
            parts.append(
                svg.text(
                    tr("Simulated").upper(),
                    WIDTH - 58,
                    y - 4,
                    size=14,
                    halo=True,
                    font_weight=700,
                    fill="#5B2A86",
                )
            )
        return "".join(parts)

    def _sites(self, room: _Room, *, coloured: bool = False) -> Iterator[str]:
        """Beside the categories' colours, those of the sites' states would mislead."""
        for marks in self.sites:
            is_crowd = len(marks.sites) > _MOST_MARKED_GAUGES
            for at, site in enumerate(marks.sites):
                x, y = self.frame.point(site.longitude, site.latitude)
                size = 1.4 if coloured else 1.0
                # Of a crowd, those that get no name are small, and names may cover them.
                if is_crowd and at >= _MOST_NAMES:
                    size *= 0.5
                else:
                    room.claim(x, y, 16 * size, 16 * size)
                look = {"fill": _SITE_COLOURS[marks.shape], "stroke": WHITE}
                if coloured and marks.legend:
                    look = {"fill": site.colour or svg.HATCH, "stroke": INK}
                place = f"translate({x:.1f} {y:.1f}) scale({size:.1f})"
                yield svg.element("path", d=_SHAPES[marks.shape], transform=place, **look)

    def _site_names(self, room: _Room) -> Iterator[str]:
        """Each to the right or left of its site, or else above or below it."""
        sites = {
            (site.name, site.longitude, site.latitude): marks.shape
            for marks in self.sites
            for site in marks.sites[:_MOST_NAMES]
        }
        for (whole_name, *position), shape in sites.items():
            x, y = self.frame.point(*position)
            name = _shortened(whole_name)
            width = svg.text_width(name, _TOWN_SIZE)
            aside = width / 2 + 12
            for right, down in ((aside, 0), (-aside, 0), (0, -20), (0, 20)):
                if room.claim(x + right, y + down, width, _TOWN_SIZE + 2):
                    anchor = "start" if right > 0 else "end" if right else "middle"
                    look = {"fill": _SITE_COLOURS[shape], "text_anchor": anchor, "font_weight": 700}
                    start = x + 13 * float(np.sign(right))
                    yield svg.text(name, start, y + down, size=_TOWN_SIZE, halo=True, **look)
                    break

    def _gauges(
        self, room: _Room, scale: Scale, values: Mapping[str, float | None]
    ) -> Iterator[str]:
        marked = (
            0 < max(map(len, scale.marks), default=0) <= 3
            and len(self.gauges) <= _MOST_MARKED_GAUGES
        )
        radius = 10 if marked else 5
        for gauge in (gauge for gauge in self.gauges if gauge.id in values):
            x, y = self.frame.point(gauge.longitude or 0, gauge.latitude or 0)
            value = values[gauge.id]
            fill = svg.HATCH if value is None else scale.colour(value)
            dot = svg.element("circle", cx=x, cy=y, r=radius + 1.5, fill=WHITE)
            dot += svg.element("circle", cx=x, cy=y, r=radius, fill=fill, stroke=INK)
            if marked:
                room.claim(x, y, 2 * radius, 2 * radius)
                if value is not None:
                    mark = scale.marks[scale.colours.index(fill)]
                    dot += svg.text(mark, x, y, size=10, font_weight=700, fill=ink_on(fill))
            yield dot

    def _towns(self, room: _Room) -> Iterator[str]:
        """The largest that there is room for. Those of the area itself come first."""
        towns = self.landmarks.towns
        if not towns:
            return
        points = self.frame.project(shapely.points([(t.longitude, t.latitude) for t in towns]))
        outside = ~shapely.intersects(self.area, points) if self.area else np.zeros(len(towns))
        shown = 0
        for at in np.argsort(outside, kind="stable"):
            name, x, y = towns[at].name[:_LONGEST_NAME], points[at].x, points[at].y
            width = svg.text_width(name, _TOWN_SIZE) + 12
            # The name stands to the right of the dot, or else to its left.
            sides = (
                side
                for side in (1, -1)
                if room.claim(x + side * (width / 2 - 4), y, width, 2 * _TOWN_SIZE)
            )
            if side := next(sides, None):
                yield svg.element(
                    "circle", cx=x, cy=y, r=3, fill=WHITE, stroke=INK, stroke_width=1.5
                )
                anchor = "start" if side > 0 else "end"
                yield svg.text(
                    name, x + 7 * side, y, size=_TOWN_SIZE, halo=True, text_anchor=anchor
                )
                shown += 1
            if shown == _MOST_TOWNS:
                return

    def _names(self, room: _Room) -> Iterator[str]:
        """Of the layer with the fewest regions."""
        regions = min((layer.regions for layer in self.layers), key=len, default=[])
        named = [region for region in regions if self.outlines.get(region.id)]
        size, shifts = _NAME_SIZE, _NAME_SHIFTS
        if len(named) > _MOST_NAMES:
            # More would hide the map. The most peopled, or else the worst hit, get theirs, and
            # only in their true place.
            named.sort(key=lambda r: -r.exposure["people"].total if "people" in r.exposure else 0)
            named, size, shifts = named[: _MOST_NAMES // 2], size - 2, shifts[:1]
        for region in named:
            outline, name = self.outlines[region.id], _shortened(region.name)
            width = svg.text_width(name, size)
            middle = _label_point(outline)
            for right, down in shifts:
                x, y = middle[0] + right, middle[1] + down
                if np.hypot(right, down) > 2 * size and not shapely.contains_xy(outline, x, y):
                    continue
                x = min(max(x, width / 2), WIDTH - width / 2)
                if room.claim(x, y, width, size + 4):
                    yield svg.text(name, x, y, size=size, halo=True, font_weight=700)
                    break

    def _marks(self, room: _Room, classes: np.ndarray, scale: Scale) -> Iterator[str]:
        """Write each class's short label into its larger patches."""
        step = 4
        coarse = classes[:: step * _PIXELS_PER_UNIT, :: step * _PIXELS_PER_UNIT]
        for position, mark in enumerate(scale.marks):
            depth = _depth(coarse == position) if mark else np.zeros(coarse.shape)
            rows, columns = np.indices(depth.shape)
            while depth.max() >= 2:
                row, column = np.unravel_index(depth.argmax(), depth.shape)
                x, y = float(column * step), float(row * step)
                width = svg.text_width(mark, _MARK_SIZE)
                half = int(width / 2 / step)
                under = coarse[row, max(column - half, 0) : column + half + 1]
                fits = (under == position).all() and room.claim(x, y, width + 4, _MARK_SIZE + 2)
                if fits:
                    yield svg.text(
                        mark, x, y, size=_MARK_SIZE, fill=ink_on(scale.colours[position])
                    )
                reach = _MARK_SPACING / step if fits else 2
                depth[np.hypot(rows - row, columns - column) < reach] = 0


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _label_point(shape: shapely.MultiPolygon) -> tuple[float, ...]:
    largest = max(shape.geoms, key=lambda part: part.area)
    radius, middle = shapely.maximum_inscribed_circle(largest, 2), largest.centroid
    well_inside = largest.contains(middle.buffer(0.7 * radius.length))
    return (middle if well_inside else radius).coords[0]


def _depth(patches: np.ndarray) -> np.ndarray:
    """How many steps each point lies inside its patch, up to 8."""
    depth = np.zeros(patches.shape)
    for _ in range(8):
        padded = np.pad(patches, 1)
        patches = padded[:-2] & padded[1:-1] & padded[2:]
        patches = patches[:, :-2] & patches[:, 1:-1] & patches[:, 2:]
        depth += patches
    return depth


def _path(shapes: list[shapely.MultiPolygon]) -> str:
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shapes)))
    return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in ring) + "z" for ring in rings)


def _fine_borders(shapes: list[shapely.MultiPolygon]) -> str:
    """Hundreds of full lines would hide the colours. A middle grey shows on light and on dark."""
    look = {"fill": "none", "stroke": "#8A8F94", "stroke_width": "0.35"}
    return svg.element("path", d=_path(shapes), **look) if shapes else ""


def _borders(shapes: list[shapely.MultiPolygon]) -> str:
    """Dark lines on a pale casing, which show on every category's colour."""
    line = svg.element("path", id="borders", d=_path(shapes), fill="none", stroke_linejoin="round")
    casing = svg.element("use", href="#borders", stroke=WHITE, stroke_width=2.6, stroke_opacity=0.5)
    return svg.element("defs", line) + casing + svg.element("use", href="#borders", stroke=INK)
