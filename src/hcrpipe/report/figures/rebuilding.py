"""The figure of the chance of rebuilding."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import legend, panels
from hcrpipe.report.labels import quoted
from hcrpipe.report.look import Look

_MOST_LINES = 16
_PANELS = {
    "rebuilt": "Has reached the target (probability)",
    "ends_rebuilt": "Is at or above it (probability)",
}
_DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)))


def rebuilding(look: Look) -> Iterator[Drawing]:
    """Both chances and the catch by year, under each constant F and each rule."""
    times = dict(look.by_scenario("rebuilding"))
    for scenario, name, rows in look.by_analysis("rebuilding_by_year"):
        figure, axes = panels(3, size=(3.2, 3.0))
        rows = rows.fillna({"rule": ""})
        paths = list(rows.groupby(["rule", "label"], sort=False))
        dashes = {rule: cycle(_DASHES) for rule in rows["rule"].unique()}
        lines: list[Any] = []
        for (rule, _), path in paths[:_MOST_LINES]:
            style: dict[str, Any] = {"color": "#333333", "lw": 1}
            style = {"color": look.colour(rule)} if rule else style
            style["ls"] = next(dashes[rule])
            for ax, column in zip(axes, (*_PANELS, "catch_p50"), strict=True):
                [line] = ax.plot(path["year"], path[column], **style)
            lines.append(line)
        own = times[scenario][times[scenario]["analysis"] == name]
        marked = own[own["name"].str.match("t_m")].dropna(subset="year")
        for ax, label in zip(axes, _PANELS.values(), strict=False):
            ax.set(ylabel=label, ylim=(-0.02, 1.02))
            ax.axhline(0.5, color="#bbbbbb", lw=0.7, zorder=0)
            for year in marked["year"]:
                ax.axvline(year, color="#bbbbbb", lw=0.7, zorder=0)
        axes[2].set(ylabel=f"Median {look.axis('catch').replace('C', 'c', 1)}")
        for ax in axes:
            ax.set_xlabel("Year")
            ax.locator_params("x", integer=True, nbins=4)
        legend(figure, lines, [key[1] for key, _ in paths[: len(lines)]])
        marks = ", ".join(f"{x['name']} ({x['year']:.0f})" for x in marked.to_dict("records"))
        caption = f"Rebuilding, in {quoted(name)}." + f" Upright lines: {marks}." * bool(marks)
        caption += f" The first {len(lines)} of {len(paths)} are drawn." * (len(paths) > len(lines))
        yield Drawing("rebuilding", figure, caption, scenario)
