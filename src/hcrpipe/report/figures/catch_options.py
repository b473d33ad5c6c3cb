"""The figure of the catch options."""

from collections.abc import Iterator

import numpy as np

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import panels, wrap
from hcrpipe.report.labels import quoted
from hcrpipe.report.look import COLOURS, Look

_MOST_OPTIONS = 40
_LEVELS = {"blim": ("Blim", "-"), "btrigger": ("Btrigger", "--")}


def catch_options(look: Look) -> Iterator[Drawing]:
    """Each option's catch, and the SSB of the year after."""
    for scenario, name, every in look.by_analysis("catch_options"):
        rows = every.head(_MOST_OPTIONS).sort_values("catch", kind="stable")
        places, year = np.arange(len(rows)), rows["year"].iloc[0]
        figure, (left, right) = panels(2, size=(4.2, 0.8 + 0.26 * len(rows)), sharey=True)
        left.barh(places, rows["catch"], 0.7, color=COLOURS[0])
        right.plot(rows["ssb_next"], places, "o", ms=5, color=COLOURS[0])
        has_spread = "risk" in rows and rows["risk"].notna().any()
        for ax, column in ((left, "catch"), (right, "ssb_next")) if has_spread else ():
            ax.hlines(places, rows[f"{column}_p05"], rows[f"{column}_p95"], "#333333", lw=0.8)
        for place, verdict in zip(places, rows["verdict"], strict=True):
            if verdict != "reached":
                left.annotate(verdict, (0, place), (3, -3), textcoords="offset points")
        caption, points = f"The options of {quoted(name)}.", look.points(scenario)
        for point, (label, line) in _LEVELS.items():
            if (level := points.get(point, points.get(f"ices_{point}", 0))) > 0:
                right.axvline(level, color="#777777", lw=0.8, ls=line)
                caption += f" The {'solid' if line == '-' else 'dashed'} line is {label}."
        left.set_yticks(places, [wrap(option, 40, 1) for option in rows["option"]])
        left.set(xlabel=f"{look.axis('catch')} in {year}", ylim=(len(rows) - 0.5, -0.5))
        right.set(xlabel=f"{look.axis('ssb')} in {year + 1}", xlim=(0, 1.04 * right.get_xlim()[1]))
        caption += " Medians, with the range of 90% of replicates." * bool(has_spread)
        yield Drawing("catch_options", figure, caption, scenario)
