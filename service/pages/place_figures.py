"""A cell's, gauge's or region's monthly results in its panel: tables, and which chart to draw."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from db.queries.places import Place
from db.queries.values import Catalogue, PublishedField, owner_of, read_values
from dryline.core.language import tr
from dryline.core.language.titles import field_title
from dryline.core.wording import flag_words, number
from dryline.documents.blocks import Block, Cell, Group, TextTable, table
from dryline.flags import flag_names
from dryline.monitor.panels import panel_of
from dryline.monitor.products.catalogue import product_title
from dryline.writers.spelling import significant
from service.pages.fields import (
    field_for_script,
    scale_for_script,
    scale_of,
    skill_text,
    value_text,
)

_USUAL_KEY_FIGURES = 3


class PlaceFigures:
    """What was computed for a place in a month. A station has none of it."""

    def __init__(
        self, connection: Connection, catalogue: Catalogue, place: Place, month: date
    ) -> None:
        self._connection, self._catalogue, self._place = connection, catalogue, place
        offered = [] if place.kind == "station" else catalogue.fields([owner_of(place)])
        found = read_values(connection, catalogue, [place], [month], offered)
        numbers = significant(found.values[0, 0]).tolist()
        self.fields = {field.name: field for field in offered}
        products = dict.fromkeys(field.product for field in offered)
        self.panels = {name: panel_of(name) for name in products}
        self.values: dict[str, float | None] = {}
        self._flags: dict[str, list[str]] = {}
        for column, field in enumerate(offered):
            if found.present[0, 0, column]:
                self.values[field.name] = (
                    numbers[column] if math.isfinite(numbers[column]) else None
                )
            self._flags[field.name] = flag_names(int(found.flags[0, 0, column]))

    def history(self, names: Sequence[str], months: Sequence[date]) -> np.ndarray:
        fields = self._catalogue.fields([owner_of(self._place)], names)
        found = read_values(self._connection, self._catalogue, [self._place], months, fields)
        return found.values[:, 0]

    def key_figures(self, layer: str | None) -> Iterator[Block]:
        """The map's own field comes first. A category has its chip."""
        names: list[str] = []
        for product, panel in self.panels.items():
            if panel.key_figures is None:
                names += self._listed(product)[:_USUAL_KEY_FIGURES]
            else:
                names += [name for name in panel.key_figures if name in self.fields]
        if names and layer in self.fields and self.fields[layer].kind != "category":
            names.insert(0, layer)
        if names:
            yield self._table(dict.fromkeys(names))

    def all_figures(self) -> Iterator[Block]:
        for product in self.panels:
            if names := self._listed(product):
                title = tr("{product}: all figures", product=product_title(product))
                yield Group(title, [self._table(names)], folded=True)

    def history_chart(self, layer: str | None) -> dict[str, Any] | None:
        """Of the map's own field if the place has it, and else of its usual one."""
        if "share_d1" in self.fields and layer in (None, "category", "dsci"):
            return {"draw": "shares"}
        usual = [name for panel in self.panels.values() for name in panel.histories]
        wanted = [name for name in (layer, *usual) if name and self._can_chart(name)]
        wanted += [name for name in usual if name in self.fields]
        wanted += filter(self._can_chart, self.fields)
        if not wanted:
            return None
        field = self.fields[wanted[0]]
        panel = self.panels[field.product]
        scale = scale_for_script(scale_of(field, panel))
        return {"draw": "months", "field": field_for_script(field, panel) | {"scale": scale}}

    def _can_chart(self, name: str) -> bool:
        return self._is_listed(name) and not name.endswith("_class")

    def _is_listed(self, name: str) -> bool:
        if name not in self.values or self.fields[name].kind == "category":
            return False
        return self.values[name] is not None or self.panels[self.fields[name].product].lists_missing

    def _listed(self, product: str) -> list[str]:
        own = [name for name, field in self.fields.items() if field.product == product]
        return list(filter(self._is_listed, own))

    def _table(self, names: Iterable[str]) -> TextTable:
        rows = []
        for name in names:
            field = self.fields[name]
            text = value_text(self.values.get(name), field, self.panels[field.product])
            label = Cell(field_title(field), detail=" ".join(self._remarks(field)))
            rows.append([label, Cell(text, strong=True)])
        return table("", [], rows, "wn")

    def _remarks(self, field: PublishedField) -> Iterator[str]:
        if flags := self._flags[field.name]:
            yield flag_words(flags, has_value=self.values.get(field.name) is not None)
        low, high = self.values.get(f"{field.name}_low"), self.values.get(f"{field.name}_high")
        if low is not None and high is not None:
            yield tr("Interval: {low} to {high}.", low=number(low, 2), high=number(high, 2))
        skill = self.panels[field.product].skill(field.name)
        if skill in self.fields and self.values.get(field.name) is not None:
            yield skill_text(self.values.get(skill))
