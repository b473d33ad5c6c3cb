"""Figures of ICES's chain of reference points."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import legend, panels, tick
from hcrpipe.report.look import COLOURS, DASHES, GREY, Look

_METHODS = ("breakpoint", "lowest_ssb", "large_recruitment")
_MARKS = {"Fmsy": "ices_f_msy", "Fpa": "ices_f_pa", "Flim": "ices_f_lim"}


def choosing_blim(look: Look) -> Iterator[Drawing]:
    """The pairs by year, with what each method makes of them."""
    for scenario, pairs, points, of in _each(look, "ices_pairs"):
        figure, [ax] = panels(size=(7.0, 4.0))
        ax.plot(pairs["ssb"], pairs["recruits"], "o", ms=3, color=GREY)
        for year, ssb, recruits in zip(pairs["year"], pairs["ssb"], pairs["recruits"], strict=True):
            beside: Any = {"xytext": (2, 2), "textcoords": "offset points", "size": 6.5}
            ax.annotate(f"{year % 100:02}", (ssb, recruits), color=GREY, **beside)
        level = pairs["hockey_stick"].max()
        corners = [0, points["breakpoint"], pairs["ssb"].max()], [0, level, level]
        shown: dict[str, Any] = {"Best hockey stick": ax.plot(*corners, color=COLOURS[0])[0]}
        for name, colour, dashes in zip(_METHODS, COLOURS, DASHES[1:], strict=False):
            line = ax.axvline(points[name], color=colour, ls=dashes, lw=1.3, zorder=3)
            shown[f"{name} {tick(points[name])}"] = line
        blim, bpa = points["ices_blim"], points["ices_bpa"]
        shown[f"Below Blim, {tick(blim)}"] = ax.axvspan(0, blim, color=COLOURS[4], alpha=0.18, lw=0)
        shown[f"Below Bpa, {tick(bpa)}"] = ax.axvspan(blim, bpa, color=COLOURS[1], alpha=0.12, lw=0)
        ax.set(xlabel=f"Parents' {look.axis('ssb')}", ylabel=look.axis("recruits"))
        ax.set(xlim=(0, None), ylim=(0, None))
        legend(figure, list(shown.values()), list(shown))
        caption = f"Choosing Blim{of}: recruits by their year, and what each method gives."
        yield Drawing("ices_blim", figure, caption, scenario)


def steps(look: Look) -> Iterator[Drawing]:
    """The three runs, and the Fs that are read off them."""
    for scenario, table, points, of in _each(look, "ices_curves"):
        figure, axes = panels(4, 2, (3.8, 2.5))
        marked = [points[x] for x in (*_MARKS.values(), "ices_f_msy_uncapped") if points[x] > 0]
        table = table[table["f"] <= 1.4 * max(marked, default=table["f"].max())]
        shown: dict[str, Any] = {}
        for colour, (run, curve) in zip(COLOURS, table.groupby("run", sort=False), strict=False):
            for ax, name in zip(axes, ("landings_p50", "ssb_p50", "risk", "f_mean"), strict=True):
                [shown[str(run)]] = ax.plot(curve["f"], curve[name], color=colour)
        for label, name, dashes in (("Blim", "blim", "-"), ("MSY Btrigger", "btrigger", "--")):
            value = points[f"ices_{name}"]
            line = axes[1].axhline(value, color=COLOURS[4], lw=1, ls=dashes)
            shown[f"{label} {tick(value)}"] = line
        titles = look.axis("landings"), look.axis("ssb"), "SSB below Blim (probability)"
        for ax, title in zip(axes, (*titles, "Realised F (per year)"), strict=True):
            for (label, name), dashes in zip(_MARKS.items(), DASHES[1:], strict=True):
                if points[name] > 0:
                    line = ax.axvline(points[name], color=GREY, ls=dashes, lw=1)
                    shown[f"{label} {points[name]:.3f}"] = line
            if (low := points["ices_f_msy_lower"]) < (high := points["ices_f_msy_upper"]):
                shown["Fmsy range"] = ax.axvspan(low, high, color=GREY, alpha=0.12, lw=0)
            ax.set(xlabel="Target F (per year)", ylabel=title, ylim=(0, None))
        legend(figure, list(shown.values()), list(shown))
        caption = (
            f"The runs behind the ICES points{of}: long-term median landings and SSB, risk and "
            "mean F. Flim is from the run with no error, which may have a stock-recruit curve of "
            "its own; Fmsy from constant F; and Fpa, which caps it, from the advice rule."
        )
        yield Drawing("ices_reference_points", figure, caption, scenario)


def _each(look: Look, name: str) -> Iterator[tuple[str, pd.DataFrame, dict[str, float], str]]:
    """A table's rows by scenario and entry, with the points, and words that name the entry."""
    for scenario, entry, rows in look.by_analysis(name):
        found = look.results["ices_reference_points"]
        own = found[(found["scenario"] == scenario) & (found["analysis"] == entry)]
        of = "" if entry == "ices_reference_points" else f" ({entry})"
        yield scenario, rows, dict(zip(own["name"], own["value"], strict=True)), of
