"""The figures' layout and files."""

import base64
import io
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from matplotlib.text import Text
from support import herring

import hcrpipe
from hcrpipe.report.figures import DRAWERS
from hcrpipe.report.figures.drawing import heat_map
from hcrpipe.report.figures.futures import fans
from hcrpipe.report.figures.layout import lay_out
from hcrpipe.report.figures.own import own_figures
from hcrpipe.report.figures.saving import save, styled
from hcrpipe.report.figures.style import legend, panels
from hcrpipe.report.look import Look

LONG = "A WIDE NAME WITH MANY WORDS, which goes on for longer than any panel is broad"
NAMES = [f"{index} {LONG}" for index in range(10)] + ["W" * 70, "Треска 鱈", "$x_{$"]


@pytest.fixture(scope="module")
def look(tmp_path_factory):
    rules = [{"name": x, "type": "constant_f", "f": 0.07 * i + 0.05} for i, x in enumerate(NAMES)]
    rules[0] |= {"type": "ramp", "f": [0.1, 0.3, 0.5], "lower": 0, "upper": [1e5, 2e5]}
    own = {"table": "summary", "y": ["catch_mean"], "caption": "Catch."}
    figures = [
        {"name": "bars", "kind": "bar", "x": "rule", "labels": {"catch_mean": LONG}, **own},
        {"name": "dots", "kind": "scatter", "x": "rule", **own},
        {"name": "log", "x": "f", "where": {"rule": NAMES[0]}, "log_x": True, **own},
        {"name": "marked", "kind": "bar", "x": "f", "colour": "upper", **own}
        | {"where": {"rule": NAMES[0]}, "mark_highest": True, "vertical_lines": [0.3]},
        {"name": "gaps", "kind": "bar", "x": "variant", **own, "y": "upper"},
    ]
    study = herring(rules=rules, figures=figures, replicates=8)
    return Look(hcrpipe.run(study, out=tmp_path_factory.mktemp("long")))


def numbers_of(axis):
    """The tick labels that are drawn."""
    low, high = sorted(axis.get_view_interval())
    ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
    shown = [x for x in ticks if x.get_loc() is not None and low <= x.get_loc() <= high]
    labels = [label for x in shown for label in (x.label1, x.label2)]
    return [x for x in labels if x.get_visible() and x.get_text()]


def boxes_of(figure):
    """Each label, legend and panel, with its box in pixels."""
    labels = list(figure.texts)
    for ax in figure.axes:
        labels += [x for x in ax.get_children() if isinstance(x, Text) and x not in ax.texts]
        labels += [ax.xaxis.label, ax.yaxis.label, *numbers_of(ax.xaxis), *numbers_of(ax.yaxis)]
    boxes = [(x.get_text(), x.get_window_extent()) for x in labels if x.get_text()]
    return boxes + [(type(x).__name__, x.get_window_extent()) for x in figure.axes + figure.legends]


def test_no_label_leaves_the_canvas_or_meets_another_or_the_data(look):
    with styled():
        drawings = [x for drawer in DRAWERS for x in drawer(look)]
        assert {"bars", "log", "sweep_1", "medians", "futures_more"} <= {x.name for x in drawings}
        for name, figure, *_ in drawings:
            lay_out(figure)
            figure.canvas.draw()
            ink = np.asarray(figure.canvas.buffer_rgba()).min(axis=2) < 255
            assert 0 < ink.sum() == ink[2:-2, 2:-2].sum(), name
            size, boxes = figure.bbox.max, boxes_of(figure)
            assert [x for x, box in boxes if (box.min < 0).any() or (box.max > size).any()] == []
            edges = [(text, *box.extents.tolist()) for text, box in boxes]
            assert [
                (name, a[0], b[0])
                for a, b in combinations(edges, 2)
                if a[1] < b[3] and b[1] < a[3] and a[2] < b[4] and b[2] < a[4]
            ] == []
            assert not [text for text, _ in boxes if "mathdefault" in text]


def test_an_axis_of_names_shows_each_at_its_point(look):
    [ax] = next(x for x in own_figures(look) if x.name == "dots").figure.axes
    places, texts = ax.lines[0].get_xydata()[:, 0], ax.xaxis.get_major_formatter()
    assert [texts(x)[0] for x in places] == [x[0] for x in look.results["summary"]["rule"]]


def test_marks_stand_at_their_bars_and_a_bar_with_no_value_says_so(look):
    drawn = {x.name: x.figure.axes[0] for x in own_figures(look)}
    line, star = drawn["marked"].lines
    tallest = max(drawn["marked"].patches, key=lambda bar: bar.get_height())
    assert star.get_xydata()[0] == pytest.approx([tallest.get_center()[0], tallest.get_height()])
    assert line.get_xdata()[0] == 1  # the second of 0.1, 0.3 and 0.5
    assert {x.get_text().strip() for x in drawn["gaps"].texts} == {"no value"}


def test_many_rules_are_drawn_apart_even_with_no_spread(look, monkeypatch):
    table = look.results["trajectories"].assign(p05=lambda x: x["p95"])
    for count, names in ((6, []), (7, ["futures_more"])):
        rows = table[table["rule"].isin(NAMES[:count])]
        monkeypatch.setattr(look, "by_scenario", lambda _, rows=rows: [(look.followed[0], rows)])
        assert [x.name for x in fans(look)] == names


def test_a_colour_bar_gives_the_colours_of_its_numbers(tmp_path):
    rows = pd.DataFrame({"x": [0, 0, 1, 1], "y": [0, 1, 0, 1], "z": [13, 20, 30, 57]})
    with styled():
        figure, [ax] = panels()
        heat_map(ax, rows, "x", "y", "z", "Z", (13, 57))
        save(figure, tmp_path, "map")
    pixels, bar = imread(tmp_path / "map.png")[::-1], figure.axes[1]
    numbers = [x.get_text() for x in numbers_of(bar.yaxis)]
    assert numbers == ["20", "30", "40", "50"]
    for number in map(float, numbers):
        x, y = bar.transData.transform((0.5, number)).astype(int)
        assert pixels[y, x] == pytest.approx(ax.collections[0].to_rgba(number), abs=0.04)
    cells, _bar = re.findall(r"base64,([^\"]*)", (tmp_path / "map.svg").read_text("utf-8"))
    assert imread(io.BytesIO(base64.b64decode(cells))).shape[1] > 0.7 * pixels.shape[1]


@pytest.mark.parametrize("x", [[0.2, 0.4, np.nan], [0, 0, 0], ["a", "a", "a"]])
def test_a_heat_map_of_one_row_fills_its_panel(x, tmp_path):
    rows = pd.DataFrame({"x": x, "y": 0.3, "z": [1, 2, 3]})
    with styled():
        figure, [ax] = panels()
        heat_map(ax, rows, "x", "y", "z", "Z", (1, 3))
        save(figure, tmp_path, "map")
    pixels = imread(tmp_path / "map.png")[::-1]
    (left, bottom), (right, top) = (ax.get_position().get_points() * pixels.shape[1::-1]).astype(
        int
    )
    assert (pixels[bottom + 3 : top - 3, left + 3 : right - 3].min(axis=2) < 0.9).all()


def test_users_text_stays_text(tmp_path):
    names = ["a < b", "Треска", "$x_{$", "$5 to $6", "_first"]
    with styled():
        figure, [ax] = panels()
        lines = ax.plot([0, 1], [[2, 3, 4], [5, 6, 7]])
        ax.set(xlabel=names[0], ylabel=names[1])
        legend(figure, lines, names[2:])
        save(figure, tmp_path, "line")
    assert {*names, "0.5"} <= set(ElementTree.parse(tmp_path / "line.svg").getroot().itertext())


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: ax.imshow([[0, 1]], extent=(0, 1, 0, 1), aspect="auto"),
        lambda ax: ax.legend(["A line"]),
        lambda ax: ax.grid(color="black"),
    ],
    ids=["imshow", "legend", "grid"],
)
def test_matplotlibs_own_methods_draw_in_a_panel(draw):
    with styled():
        figure, [ax] = panels()
        ax.plot([0, 1], [0, 1])
        lay_out(figure)
        figure.canvas.draw()
        before = np.array(figure.canvas.buffer_rgba())
        draw(ax)
        figure.canvas.draw()
    assert (before != figure.canvas.buffer_rgba()).any(axis=2).sum() > 200
