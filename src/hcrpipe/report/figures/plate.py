"""A figure of panels in a grid, with a heading above and a legend below. Lengths are in points."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import Collection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from hcrpipe.report.figures.lettering import Label, Placed
from hcrpipe.report.figures.panel import TITLE_SIZE, Frame, Panel, Sides

_EDGE, _GAP_ACROSS, _GAP_DOWN = 5.0, 13.0, 9.0
_KEY, _TO_TEXT, _TO_COLUMN, _TO_ROW = 18.0, 7.0, 16.0, 4.5
_LEAST = 0.45  # of its share of the figure, for a panel's data; the figure grows to give that
_PASSES = 6


class Plate(Figure):
    """It lays itself out from the sizes of its labels, with no rehearsal of the drawing."""

    def __init__(self, inches: tuple[float, float], count: int, columns: int) -> None:
        super().__init__(inches, layout="none")  # type: ignore[arg-type]
        self.grid = math.ceil(count / columns), columns
        self.panels = [Panel(self, (0, 0, 0.75 / columns, 1)) for _ in range(count)]
        for panel in self.panels:
            self.add_axes(panel)
        self.heading = ""
        self.key: list[tuple[Any, Label]] = []
        """The legend's artists and labels."""
        self.frame = Frame()
        self.add_artist(self.frame)

    def lay_out(self) -> None:
        """Place everything, once all is drawn."""
        for panel in self.panels:
            _keep_zeros_on_the_edge(panel)
        width, height = 72 * self.get_size_inches()
        rows, columns = self.grid
        narrowest, lowest = _LEAST * width / columns, _LEAST * height / rows
        heading = Label(self.heading, TITLE_SIZE).within(width - 2 * _EDGE)
        floor = _EDGE + self._add_legend(width)
        height += floor - _EDGE
        ceiling = _EDGE + heading.height + _GAP_DOWN * bool(heading.text)
        margins = np.zeros((rows * columns, 4))
        # A label's breaks depend on its room, and the room on the labels. Margins only grow.
        for _ in range(_PASSES):
            before, below, after, above = margins.reshape(rows, columns, 4).transpose(2, 0, 1)
            across, width = _share(
                (_EDGE, _GAP_ACROSS, _EDGE), width, narrowest, before.max(0), after.max(0)
            )
            down, height = _share(
                (ceiling, _GAP_DOWN, floor), height, lowest, above.max(1), below.max(1)
            )
            boxes, needed = [], np.zeros_like(margins)
            for index, panel in enumerate(self.panels):
                x, y = across[index % columns], height - down[index // columns]
                boxes.append(Sides(x[1], y[2], x[2], y[1]))
                needed[index] = panel.put(boxes[-1], Sides(x[0], y[3], x[3], y[0]))
            if (needed <= margins + 1).all():
                break
            margins = np.maximum(margins, needed)
        self.set_size_inches(width / 72, height / 72)
        for panel, (left, bottom, right, top) in zip(self.panels, boxes, strict=True):
            size = (right - left) / width, (top - bottom) / height
            panel.set_position((left / width, bottom / height, *size))
        self.frame.labels.append(Placed(heading, width / 2, height - _EDGE, down=0))

    def _add_legend(self, width: float) -> float:
        """In the fewest rows that fit. Returns its height."""
        if not self.key:
            return 0
        room = width - 2 * _EDGE
        key = [(x, label.within(room - _KEY - _TO_TEXT)) for x, label in self.key]
        for rows in range(1, len(key) + 1):
            columns = [key[start : start + rows] for start in range(0, len(key), rows)]
            widths = [_KEY + _TO_TEXT + max(x.width for _, x in column) for column in columns]
            if (whole := sum(widths) + _TO_COLUMN * (len(columns) - 1)) <= room:
                break
        height = max(sum(x.height + _TO_ROW for _, x in column) for column in columns)
        x = (width - whole) / 2
        for column, breadth in zip(columns, widths, strict=True):
            y = _EDGE + height - _TO_ROW
            for artist, label in column:
                self._add_sample(artist, x, y - label.height / 2)
                self.frame.labels.append(Placed(label, x + _KEY + _TO_TEXT, y, 0, 0))
                y -= label.height + _TO_ROW
            x += breadth + _TO_COLUMN
        return height + _TO_ROW

    def _add_sample(self, artist: Any, x: float, y: float) -> None:
        if isinstance(artist, Line2D):
            line = Line2D([x, x + _KEY / 2, x + _KEY], [y] * 3, markevery=[1])
            line.update_from(artist)
            line.set_clip_on(False)
            line.set_transform(Affine2D().scale(1 / 72) + self.dpi_scale_trans)
            self.add_artist(line)
        else:
            colour = (artist[0] if isinstance(artist, BarContainer) else artist).get_facecolor()
            colour = colour[0] if isinstance(artist, Collection) else colour
            self.frame.boxes.append((Sides(x, y - 3.2, x + _KEY, y + 3.2), colour))


def _share(
    free: tuple[float, float, float], length: float, least: float, before: Any, after: Any
) -> tuple[Any, float]:
    """Share a length among equal panels with margins, leaving some free before, between and after.

    Returns a row for each (where its room starts, it starts, it ends and its room ends), and the
    length, which is more if it had to be.
    """
    start, gap, end = free
    taken = start + end + before.sum() + after.sum() + gap * (len(before) - 1)
    size = max((length - taken) / len(before), least)
    steps = np.column_stack([np.full_like(before, gap), before, np.full_like(before, size), after])
    edges = start - gap + steps.cumsum().reshape(-1, 4)
    return edges + np.array([-3, 0, 0, 3]), taken + size * len(before)


def _keep_zeros_on_the_edge(ax: Panel) -> None:
    """Where all the data are 0, Matplotlib would show as much below it as above."""
    if ax.get_autoscalex_on() and not ax.dataLim.intervalx.any():
        ax.set_xlim(-0.002, 0.05)
    if ax.get_autoscaley_on() and not ax.dataLim.intervaly.any():
        ax.set_ylim(-0.002, 0.05)
