"""What charts are built from: axes, their ticks and their lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dryline.core.wording import number, percent
from dryline.documents import svg

TEXT_SIZE = 13


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self) -> list[float]:
        power = 10 ** math.floor(math.log10((self.high - self.low) / 6))
        step = next(k * power for k in (1, 2, 5, 10) if (self.high - self.low) / (k * power) <= 6)
        return [
            n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]


def line(x1: float, y1: float, x2: float, y2: float, colour: str = svg.RULE) -> str:
    return svg.element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour)


def grid_lines(x: Axis, y: Axis, unit: str = "", *, on_right: bool = False) -> Iterator[str]:
    across, anchor = (x.end + 7, "start") if on_right else (x.start - 7, "end")
    for tick in y.ticks():
        yield line(x.start, y(tick), x.end, y(tick))
        label = percent(tick) if unit == "%" else number(tick, trim=True)
        yield svg.text(label, across, y(tick), size=TEXT_SIZE, text_anchor=anchor, fill=svg.GREY)
