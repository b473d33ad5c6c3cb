"""The figures' own layout, lettering and files."""

import base64
import io
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox
from support import herring

import hcrpipe
from hcrpipe.report.figures import DRAWERS
from hcrpipe.report.figures.drawing import heat_map
from hcrpipe.report.figures.futures import fans
from hcrpipe.report.figures.lettering import FAMILY, Label
from hcrpipe.report.figures.own import own_figures
from hcrpipe.report.figures.panel import Panel
from hcrpipe.report.figures.saving import save, styled
from hcrpipe.report.figures.style import panels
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


def boxes_of(figure):
    """Each label's text, and its box in points."""
    for label in (x for owner in (figure, *figure.panels) for x in owner.frame.labels):
        width, height = label.extent
        left, under = (
            (label.down, label.along) if label.is_upright else (label.along, 1 - label.down)
        )
        if text := label.label.text:
            yield (
                text,
                Bbox.from_bounds(label.x - left * width, label.y - under * height, width, height),
            )


def test_no_label_leaves_the_canvas_or_meets_another_or_the_data(look, tmp_path):
    with styled():
        drawings = [x for drawer in DRAWERS for x in drawer(look)]
        assert {"bars", "log", "sweep_1", "medians", "futures_more"} <= {x.name for x in drawings}
        for name, figure, *_ in drawings:
            save(figure, tmp_path, name)
            ink = imread(tmp_path / f"{name}.png").min(axis=2) < 1
            assert 0 < ink.sum() == ink[2:-2, 2:-2].sum(), name
            size, boxes = 72 * figure.get_size_inches(), list(boxes_of(figure))
            boxes += [("data", Bbox(x.get_position().get_points() * size)) for x in figure.panels]
            assert [x for x, box in boxes if (box.min < 0).any() or (box.max > size).any()] == []
            edges = [(text, *box.extents.tolist()) for text, box in boxes]
            assert [
                (name, a[0], b[0])
                for a, b in combinations(edges, 2)
                if a[1] < b[3] and b[1] < a[3] and a[2] < b[4] and b[2] < a[4]
            ] == []


def test_an_axis_of_names_shows_each_at_its_point(look):
    [ax] = next(x for x in own_figures(look) if x.name == "dots").figure.panels
    places, texts = ax.lines[0].get_xydata()[:, 0], ax.xaxis.get_major_formatter()
    assert [texts(x)[0] for x in places] == [x[0] for x in look.results["summary"]["rule"]]


def test_marks_stand_at_their_bars_and_a_bar_with_no_value_says_so(look):
    drawn = {x.name: x.figure.panels[0] for x in own_figures(look)}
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


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_number_stands_where_its_value_is_drawn(scale, tmp_path):
    with styled():
        figure, [_, ax] = panels(2)
        ax.plot([1, 1000], [-3, 8])
        ax.set(xscale=scale, ylim=(9, -4))
        ax.xaxis.set_major_formatter("{x:g}")
        save(figure, tmp_path, "line")
    to_points = ax.transData + figure.dpi_scale_trans.inverted()
    assert len(ax.frame.labels) > 5
    for number in ax.frame.labels:
        x, y = 72 * to_points.transform([float(number.label.text) or 1e-9] * 2)
        assert (
            number.y == pytest.approx(y)
            if number.along == 1
            else number.x == pytest.approx(x, abs=1e-6)
        )


def test_a_colour_bar_gives_the_colours_of_its_numbers(tmp_path):
    rows = pd.DataFrame({"x": [0, 0, 1, 1], "y": [0, 1, 0, 1], "z": [13, 20, 30, 57]})
    with styled():
        figure, [ax] = panels()
        heat_map(ax, rows, "x", "y", "z", "Z", (13, 57))
        save(figure, tmp_path, "map")
    pixels, bar = imread(tmp_path / "map.png"), ax.frame.boxes[0][0]
    scale = len(pixels) / figure.get_figheight() / 72
    numbers = [x for x in ax.frame.labels if x.x > bar.right and not x.is_upright]
    assert [x.label.text for x in numbers] == ["20", "30", "40", "50"]
    for number in numbers:
        shown = pixels[-round(scale * number.y), round(scale * (bar.left + 5))]
        wanted = ax.collections[0].to_rgba(float(number.label.text))[:3]
        assert shown == pytest.approx(wanted, abs=0.04)
    [cells] = re.findall(r"base64,([^\"]*)", (tmp_path / "map.svg").read_text("utf-8"))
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


@pytest.mark.parametrize("text", ["Year", "AVATAR To", "2020", "Þorskur (t)"])
def test_text_is_as_wide_as_matplotlib_sets_it(text):
    font = FontProperties(family=FAMILY, size=9)
    ink = text_to_path.get_text_width_height_descent(text, font, False)[0]
    assert Label(text).width == pytest.approx(ink, abs=1.6)  # which has no side bearings


def draw_line(folder, name):
    with styled():
        figure, [ax] = panels()
        ax.plot([0, 1], [2, 5])
        ax.set(xlabel="a < b", ylabel="Треска")
        save(figure, folder, name)
    return figure


def test_the_files_hold_what_was_drawn(tmp_path):
    figure = draw_line(tmp_path, "line")
    with styled():
        figure.set_dpi(130)
        (canvas := FigureCanvasAgg(figure)).draw()
    drawn = np.asarray(canvas.buffer_rgba())[..., :3]
    assert np.array_equal(np.round(255 * imread(tmp_path / "line.png")), drawn)
    texts = ElementTree.parse(tmp_path / "line.svg").getroot().itertext()
    assert {"a < b", "Треска", "0.5"} <= set(texts)


def test_the_picture_is_the_same_without_matplotlibs_private_hook(tmp_path, monkeypatch):
    assert not draw_line(tmp_path, "with").axes[0].xaxis.get_major_ticks()
    monkeypatch.setattr(Panel, "_init_axis", Axes._init_axis)
    assert draw_line(tmp_path, "without").axes[0].xaxis.get_major_ticks()
    assert (tmp_path / "with.png").read_bytes() == (tmp_path / "without.png").read_bytes()
