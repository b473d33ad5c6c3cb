"""The figures that a study asks for under `figures`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import InputError, inside
from hcrpipe.report.figures.drawing import Drawing, heat_map
from hcrpipe.report.figures.style import legend, panels, wrap
from hcrpipe.report.look import DASHES, GREY, Look, nth_colour
from hcrpipe.results.reading import columns_of
from hcrpipe.results.tables.reproduction import select
from hcrpipe.study.figure_spec import FigureSpec
from hcrpipe.study.fleet_metrics import spelled_view

_MOST_PANELS, _MOST_SERIES = 18, 22


def own_figures(look: Look) -> Iterator[Drawing]:
    """In the study's order."""
    for index, raw in enumerate(look.study["figures"]):
        with inside("figures", index):
            spec = FigureSpec.model_validate(raw)
            columns = columns_of(look.results.folder / "tables", spec.table)
            yield _draw(look, spelled_view(spec, (), columns))


def _draw(look: Look, spec: FigureSpec) -> Drawing:
    table = _rows(look, spec)
    facets = _groups(table, spec.panels, _MOST_PANELS)
    quantities = spec.colour if spec.kind == "heatmap" else spec.y
    count = len(facets) * len(quantities)
    columns = len(quantities) if len(quantities) > 1 else 2 if count == 4 else 3
    figure, axes = panels(count, columns, (3.1, 2.7) if min(count, columns) > 2 else (4.3, 3.2))
    cells = [(title, rows, name) for title, rows in facets for name in quantities]
    handles: dict[str, Any] = {}
    for ax, (title, rows, name) in zip(axes, cells, strict=True):
        label = spec.labels.get(name, look.axis(name))
        if spec.kind == "heatmap":
            heat_map(
                ax, rows, spec.x, spec.y[0], name, label, (table[name].min(), table[name].max())
            )
            _name_ticks(ax.yaxis, rows[spec.y[0]])
            label = spec.labels.get(spec.y[0], look.axis(spec.y[0]))
        else:
            handles |= _series(look, spec, ax, table, rows, name)
        if spec.kind != "bar":
            _name_ticks(ax.xaxis, rows[spec.x])
        across = spec.labels.get(spec.x, spec.labels.get(title.lower(), look.axis(spec.x)))
        ax.set(xlabel=wrap(across, 42), ylabel=wrap(label, 34))
        if title.lower() not in spec.labels:
            ax.set_title(wrap(title, 38))
        _mark(spec, ax, table, rows.nlargest(1, quantities[0]), name)
    if spec.kind != "heatmap" and spec.colour:
        legend(figure, list(handles.values()), list(handles))
    return Drawing(spec.name, figure, spec.caption)


def _rows(look: Look, spec: FigureSpec) -> pd.DataFrame:
    table = select(look.results[spec.table], spec.where)
    drawn = spec.colour if spec.kind == "heatmap" else spec.y
    if table[list(drawn)].isna().all().any():
        raise InputError("there is nothing to draw", f"Check 'where' against '{spec.table}'.")
    return table


def _groups(table: pd.DataFrame, by: tuple[str, ...], most: int) -> list[tuple[str, pd.DataFrame]]:
    if not by:
        return [("", table)]
    groups = table.groupby(list(by), sort=False)
    if groups.ngroups > most:
        cause = f"{', '.join(by)} has {groups.ngroups} values, and {most} can be drawn"
        raise InputError(cause, "Keep fewer rows with 'where'.")
    return [
        (
            ", ".join(
                v if isinstance(v, str) else f"{k} = {v:g}" for k, v in zip(by, key, strict=True)
            ),
            rows,
        )
        for key, rows in groups
    ]


def _series(
    look: Look, spec: FigureSpec, ax: Axes, table: pd.DataFrame, rows: pd.DataFrame, y: str
) -> dict[str, Any]:
    order = [name for name, _ in _groups(table, spec.colour, _MOST_SERIES)]
    handles: dict[str, Any] = {}
    for name, series in _groups(rows, spec.colour, _MOST_SERIES):
        index = order.index(name)
        colour = look.colour(name) if name in look.rules else nth_colour(index)
        if spec.kind == "bar":
            middles, categories = _bar_places(spec, table, series), table[spec.x].unique()
            handles[name] = ax.bar(middles, series[y], 0.8 / len(order), color=colour)
            for middle in middles[series[y].isna()]:  # or it would read as 0
                ax.update_datalim([(middle - 0.4, 0), (middle + 0.4, 0)])
                ax.text(middle, 0, " no value", ha="center", va="bottom", rotation=90, color=GREY)
            letters = max(10, 9 * _inches(ax) // len(categories))
            ax.set_xticks(range(len(categories)), [wrap(x, letters) for x in categories])
        elif spec.kind == "scatter":
            [handles[name]] = ax.plot(
                series[spec.x], series[y], ".", ms=3, color=colour, rasterized=True
            )
        else:
            series = series.sort_values(spec.x, kind="stable")
            style: dict[str, Any] = {
                "ls": DASHES[index % 4],
                "marker": "o" * (len(series) < 12),
                "ms": 4,
            }
            [handles[name]] = ax.plot(series[spec.x], series[y], color=colour, **style)
            if (
                len(series) < 12
                and pd.api.types.is_numeric_dtype(series[spec.x])
                and not (series[spec.x] % 1).any()
            ):
                ax.locator_params("x", integer=True)
    return handles


def _bar_places(spec: FigureSpec, table: pd.DataFrame, series: pd.DataFrame) -> Array:
    """Bars stand at 0, 1, 2 and so on, whatever their `x`, with the series side by side."""
    groups = [rows.index for _, rows in _groups(table, spec.colour, _MOST_SERIES)]
    index = next((i for i, rows in enumerate(groups) if series.index[0] in rows), 0)
    places = pd.Index(table[spec.x].unique()).get_indexer(pd.Index(series[spec.x]))
    return np.asarray(places - 0.4 + 0.8 * (index + 0.5) / len(groups))


def _name_ticks(axis: Axis, column: "pd.Series[Any]") -> None:
    """Where a column is text, Matplotlib has numbered its values."""
    if pd.api.types.is_string_dtype(column) and (names := list(column.dropna().unique())):
        axis.set_ticks(axis.convert_units(names), [wrap(x, 16) for x in names])  # type: ignore[no-untyped-call]


def _inches(ax: Axes) -> int:
    return int(ax.bbox.width / ax.figure.dpi)


def _make_x_logarithmic(ax: Axes) -> None:
    """With plain numbers at the powers of ten, and between them if fewer than two are in view."""
    formatter = ax.xaxis.get_major_formatter()
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(formatter)
    ax.xaxis.set_minor_formatter(NullFormatter())
    low, high = ax.get_xlim()
    if sum(low <= x <= high for x in ax.get_xticks()) < 2:
        ax.xaxis.set_major_locator(LogLocator(subs="all"))


def _mark(
    spec: FigureSpec, ax: Axes, table: pd.DataFrame, highest: pd.DataFrame, quantity: str
) -> None:
    is_bar, upright = spec.kind == "bar", spec.vertical_lines
    if spec.log_x and not is_bar:
        _make_x_logarithmic(ax)
    if is_bar and pd.api.types.is_numeric_dtype(table[spec.x]):
        places = pd.Series(table[spec.x].unique()).dropna().sort_values()
        upright = tuple(np.interp(upright, places, places.index, np.nan, np.nan))
    for x in upright:
        ax.axvline(x, color=GREY, ls=":", lw=1)
    for y in spec.horizontal_lines:
        ax.axhline(y, color=GREY, ls=":", lw=1)
    if spec.mark_highest:
        across = _bar_places(spec, table, highest) if is_bar else highest[spec.x]
        height = highest[spec.y[0] if spec.kind == "heatmap" else quantity]
        ax.plot(across, height, "*", ms=11, mfc="white", mec="black", clip_on=False)
