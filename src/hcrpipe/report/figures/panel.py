"""Matplotlib's axes, with a frame that is cheap to measure and to draw.

Matplotlib makes five artists for each tick, and updates them all whenever anything is measured or
drawn. That was most of a figure's cost. Here its locators and formatters still choose the ticks,
and a `Frame` draws them. Lengths are in points.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.cm import ScalarMappable
from matplotlib.path import Path
from matplotlib.ticker import FixedLocator, Formatter, MaxNLocator
from matplotlib.transforms import Affine2D

from hcrpipe.report.figures.lettering import SIZE, Label, Placed, pixels_per_point

TITLE_SIZE = 9.5
_TICK, _MINOR_TICK, _TO_NUMBER, _TO_LABEL, _TO_TITLE = 3.1, 1.6, 7.0, 4.0, 4.0
_TO_BAR, _BAR, _SHADES = 11.0, 10.0, 64


class Sides(NamedTuple):
    """A box's edges, or the margins around one."""

    left: float
    bottom: float
    right: float
    top: float


class ColourBar(NamedTuple):
    """The key to a heat map."""

    shading: ScalarMappable
    label: str
    formatter: Formatter


class Frame(Artist):
    """Strokes, labels and filled boxes, at fixed places on the figure."""

    zorder = 2.5  # that of Matplotlib's spines

    def __init__(self) -> None:
        super().__init__()
        self.strokes: list[tuple[float, float, float, float]] = []
        self.labels: list[Placed] = []
        self.boxes: list[tuple[Sides, Any]] = []

    def draw(self, renderer: RendererBase) -> None:
        """Straight to the renderer."""
        scale = Affine2D().scale(pixels_per_point(renderer))
        pen = renderer.new_gc()
        pen.set_linewidth(0)
        for (left, bottom, right, top), colour in self.boxes:
            corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
            renderer.draw_path(pen, Path(corners, closed=True), scale, tuple(colour))
        if self.strokes:
            pen.set_linewidth(0.8)
            pen.set_capstyle("projecting")
            codes = [Path.MOVETO, Path.LINETO] * len(self.strokes)
            renderer.draw_path(pen, Path(np.reshape(self.strokes, (-1, 2)), codes), scale)
        for label in self.labels:
            label.draw(renderer)


class _Tickless:
    majorTicks = minorTicks = ()  # noqa: N815

    def get_major_ticks(self, numticks: int | None = None) -> list[Any]:
        return []

    get_minor_ticks = get_major_ticks


class _Across(_Tickless, XAxis):  # type: ignore[misc]
    pass


class _Up(_Tickless, YAxis):  # type: ignore[misc]
    pass


class Panel(Axes):
    """Draws its lines, collections, patches and texts, and a frame with the axes' labels."""

    has_x_numbers = has_y_numbers = True
    colour_bar: ColourBar | None = None
    title_style = Label("", TITLE_SIZE)
    """Its size and colour."""
    frame: Frame

    def _init_axis(self) -> None:
        # Matplotlib's hook for projections. Were it gone, ticks would be made, and never drawn.
        self.xaxis, self.yaxis = _Across(self, clear=False), _Up(self, clear=False)

    def draw(self, renderer: RendererBase) -> None:
        """Without the ticks, spines and titles that the frame stands for."""
        drawn = [*self.collections, *self.patches, *self.lines, *self.texts]
        order = {artist: index for index, artist in enumerate(self.get_children())}
        for artist in sorted([*drawn, self.frame], key=lambda x: (x.zorder, order.get(x, 0))):
            artist.draw(renderer)

    def put(self, box: Sides, room: Sides) -> Sides:
        """Frame the data in `box`, with no label longer than `room` allows. Returns the margins."""
        self.frame = frame = Frame()
        if not self.axison:
            return Sides(0, 0, 0, 0)
        left, bottom, right, top = box
        frame.strokes += [(left, bottom, right, bottom), (left, bottom, left, top)]
        x, y = (left + right) / 2, (bottom + top) / 2
        wide, tall = 2 * min(x - room.left, room.right - x), 2 * min(y - room.bottom, room.top - y)

        below, before, after = _TICK, 0.0, 0.0
        for number in self._numbers_across(left, right, bottom):
            frame.labels.append(number)
            breadth, depth = number.extent
            below = max(below, _TO_NUMBER + depth)
            before = max(before, left - number.x + breadth / 2)
            after = max(after, number.x + breadth / 2 - right)
        if (label := Label(self.get_xlabel()).within(wide)).text:
            frame.labels.append(Placed(label, x, bottom - below - _TO_LABEL, down=0))
            below += _TO_LABEL + label.height

        ticks = _ticks(self.yaxis, bottom, top)
        label = Label(self.get_ylabel()).within(tall)
        before = max(before, self._scale(ticks, self.has_y_numbers, label, left, y, -1))
        above = max([0, *(place + label.height / 2 - top for place, label in ticks)])
        if self.colour_bar:
            after = max(after, _TO_BAR + _BAR + self._bar(self.colour_bar, box, tall))

        sides: tuple[Any, ...] = ("center", x, 0.5, wide), ("right", right, 1, right - room.left)
        for side, place, along, length in sides:
            if (label := self.title_style._replace(text=self.get_title(side)).within(length)).text:
                frame.labels.append(Placed(label, place, top + _TO_TITLE, along, 1))
                above = max(above, _TO_TITLE + label.height)
        return Sides(before, below, after, above)

    def _numbers_across(self, left: float, right: float, y: float) -> list[Placed]:
        """Stroke the ticks, and return as many of their labels as keep apart."""
        ticks = _ticks(self.xaxis, left, right)
        self.frame.strokes += [(x, y, x, y - _TICK) for x, _ in ticks]
        if self.get_xscale() == "log":
            minor = _ticks(self.xaxis, left, right, is_minor=True)
            self.frame.strokes += [(x, y, x, y - _MINOR_TICK) for x, _ in minor]
            if len(ticks) < 2:
                ticks = sorted(ticks + minor)
        y, step = y - _TO_NUMBER, 1
        if _crowd(ticks) and isinstance(self.xaxis.get_major_locator(), FixedLocator):
            # Names cannot be guessed from their neighbours, so they turn before any is left out.
            ticks = [(x, Label(label.text.replace("\n", " "))) for x, label in ticks]
            step = math.ceil(SIZE * len(ticks) / (right - left))
            return [Placed(label, x, y, 1, 0.5, True) for x, label in ticks[::step]]
        while _crowd(ticks[::step]):
            step += 1
        return [Placed(label, x, y, down=0) for x, label in ticks[::step] if self.has_x_numbers]

    def _scale(
        self,
        ticks: list[tuple[float, Label]],
        has_numbers: bool,
        label: Label,
        x: float,
        middle: float,
        side: int,
    ) -> float:
        """Ticks, numbers and a label, to the left (-1) or right of `x`. Returns their breadth."""
        breadth, near = _TICK, float(side < 0)
        for y, number in ticks:
            self.frame.strokes.append((x, y, x + side * _TICK, y))
            if has_numbers:
                self.frame.labels.append(Placed(number, x + side * _TO_NUMBER, y, near, 0.44))
                breadth = max(breadth, _TO_NUMBER + number.width)
        if not label.text:
            return breadth
        breadth += _TO_LABEL
        self.frame.labels.append(Placed(label, x + side * breadth, middle, 0.5, near, True))
        return breadth + label.height

    def _bar(self, bar: ColourBar, box: Sides, room: float) -> float:
        """Returns the breadth of its scale."""
        left, bottom, right, top = (
            box.right + _TO_BAR,
            box.bottom,
            box.right + _TO_BAR + _BAR,
            box.top,
        )
        shades = bar.shading.get_cmap()(np.linspace(0, 1, _SHADES))
        # Each reaches the top, under the next, so that no seam shows.
        for y, shade in zip(np.linspace(bottom, top, _SHADES, False), shades, strict=True):
            self.frame.boxes.append((Sides(left, y, right, top), shade))
        self.frame.strokes += [(x, bottom, x, top) for x in (left, right)]
        self.frame.strokes += [(left, y, right, y) for y in (bottom, top)]
        low, high = bar.shading.get_clim()
        values = np.array(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
        ticks = _labelled(values, (values - low) / (high - low), bar.formatter, bottom, top)
        return self._scale(ticks, True, Label(bar.label).within(room), right, (bottom + top) / 2, 1)


def _crowd(ticks: list[tuple[float, Label]]) -> bool:
    return any(b - a < (p.width + q.width) / 2 + 2 for (a, p), (b, q) in pairwise(ticks))


def _ticks(
    axis: Axis, start: float, end: float, is_minor: bool = False
) -> list[tuple[float, Label]]:
    values = np.array(axis.get_minorticklocs() if is_minor else axis.get_majorticklocs(), float)
    scaled: Any = axis.get_transform().transform_non_affine
    low, high = scaled(np.array(axis.get_view_interval()))
    shares = (scaled(values) - low) / (high - low)
    return _labelled(values, shares, axis.get_major_formatter(), start, end)


def _labelled(
    values: Any, shares: Any, formatter: Formatter, start: float, end: float
) -> list[tuple[float, Label]]:
    """The places and labels of the ticks in view, from their shares of the way to the end."""
    texts = formatter.format_ticks(values.tolist())
    return [
        (start + share * (end - start), Label(text, SIZE))
        for share, text in zip(shares.tolist(), texts, strict=True)
        if -1e-9 <= share <= 1 + 1e-9
    ]
