"""Matplotlib's constrained layout, with labels that are made to fit.

That layout gives labels their margins, but it neither breaks a label that is longer than its panel
nor parts ticks that overlap, and users' names can have any length. Lengths are in pixels.
"""

import textwrap
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

_PAD = 0.07  # inches around each panel with its labels
_NAMES_SHARE = 0.3  # of a panel's width, for the names on its y axis; the figure grows for more
_MOST_PASSES = 4


def lay_out(figure: Figure) -> None:
    """Place the panels once all is drawn. Saving the figure does not move them again."""
    panels = [ax for ax in figure.axes if ax.get_subplotspec()]  # not the colour bars
    for ax in panels:
        _keep_zeros_on_the_edge(ax)
    for heading in figure.texts:
        break_to_fit(heading, figure.bbox.width - 2 * _PAD * figure.dpi)
    rows, columns = panels[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    _widen_for_names(figure, panels, columns)
    engine = ConstrainedLayoutEngine(w_pad=_PAD, h_pad=_PAD, wspace=0, hspace=0)
    # A label's breaks depend on the size of its panel, and that size on the labels.
    for _ in range(_MOST_PASSES):
        engine.execute(figure)
        has_new_breaks = [_fit_labels(ax) for ax in figure.axes if ax.axison]
        deeper = max(_part_x_ticks(ax) for ax in panels)
        if not (any(has_new_breaks) or deeper):
            break
        figure.set_figheight(figure.get_figheight() + rows * deeper / figure.dpi)
    figure.set_layout_engine(None)


def break_to_fit(label: Text, room: float) -> bool:
    """Break a label into shorter lines, and cut it short if that takes over two lines more.

    Returns whether the label has changed.
    """
    text = label.get_text()
    letters, most_lines = max(map(len, text.split("\n"))), text.count("\n") + 3
    while text and (length := _length(label)) > room and letters > 5:
        letters = max(min(letters - 1, round(1.1 * letters * room / length)), 5)
        label.set_text(textwrap.fill(text, letters, max_lines=most_lines, placeholder=" ..."))
    return label.get_text() != text


def _length(label: Text) -> float:
    box = label.get_window_extent()
    return box.height if label.get_rotation() == 90 else box.width


def _fit_labels(ax: Axes) -> bool:
    """Break the titles and axis labels that are longer than the panel. Returns whether any was."""
    overhang = 2 * _PAD * ax.figure.dpi
    width, height = ax.bbox.width + overhang, ax.bbox.height + overhang
    # The left and right titles have no attribute, but they are among the children.
    titles = [x for x in ax.get_children() if isinstance(x, Text) and x not in ax.texts]
    changed = [break_to_fit(label, width) for label in (*titles, ax.xaxis.label)]
    return break_to_fit(ax.yaxis.label, height) or any(changed)


def _widen_for_names(figure: Figure, panels: Sequence[Axes], columns: int) -> None:
    """Long names on the y axes would otherwise leave no room for the data."""
    allowed = _NAMES_SHARE * figure.bbox.width / columns
    extra = 0.0
    for ax in panels[:columns]:
        if isinstance(ax.yaxis.get_major_locator(), FixedLocator):
            extra += max([allowed, *map(_length, ax.get_yticklabels())]) - allowed
    figure.set_figwidth(figure.get_figwidth() + extra / figure.dpi)


def _part_x_ticks(ax: Axes) -> float:
    """Turn names that overlap, and hide labels until the rest keep apart.

    Returns how much more height the labels take.
    """
    low, high = sorted(ax.get_xlim())
    labels = [x for x in ax.get_xticklabels() if low <= x.get_position()[0] <= high]
    is_named = isinstance(ax.xaxis.get_major_locator(), FixedLocator)
    if is_named and _overlap(labels) and not labels[0].get_rotation():
        # Names cannot be guessed from their neighbours, so they turn before any is left out.
        before = max(x.get_window_extent().height for x in labels)
        names = [x.get_text().replace("\n", " ") for x in ax.get_xticklabels()]
        ax.set_xticks(ax.get_xticks(), names, rotation=90)
        return max(max(map(_length, labels)) - before, 1)
    step = 1
    while _overlap(labels[::step]):
        step += 1
    for index, label in enumerate(labels):
        label.set_visible(index % step == 0)
    return 0


def _overlap(labels: Sequence[Text]) -> bool:
    boxes = [label.get_window_extent().padded(1) for label in labels]
    return any(a.overlaps(b) for a, b in pairwise(boxes))


def _keep_zeros_on_the_edge(ax: Axes) -> None:
    """Where all the data are 0, Matplotlib would show as much below it as above."""
    if ax.get_autoscalex_on() and not ax.dataLim.intervalx.any():
        ax.set_xlim(-0.002, 0.05)
    if ax.get_autoscaley_on() and not ax.dataLim.intervaly.any():
        ax.set_ylim(-0.002, 0.05)
