"""The figure of a hindcast."""

from collections.abc import Iterator
from typing import Any

from matplotlib.lines import Line2D

from hcrpipe.report.figures.drawing import Drawing, fan, fan_key
from hcrpipe.report.figures.style import legend, panels
from hcrpipe.report.labels import quoted
from hcrpipe.report.look import COLOURS, Look

_MOST_CUTS = 6
_ASSESSED: dict[str, Any] = {"color": "#222222", "lw": 1.2}
_OUTSIDE: dict[str, Any] = {"color": "#c0392b", "marker": "o", "ms": 4, "ls": ""}


def hindcasts(look: Look) -> Iterator[Drawing]:
    """For each cut, the bands of SSB and of recruits, with what the full assessment has."""
    history = dict(look.by_scenario("stock_history"))
    for scenario, name, rows in look.by_analysis("hindcast"):
        cuts = sorted(rows["cut_year"].unique())
        shown = cuts[-_MOST_CUTS:]
        figure, axes = panels(2 * len(shown), 2, (4.2, 1.9))
        panel = iter(axes)
        for cut in shown:
            for quantity in ("ssb", "recruits"):
                ax, own = (
                    next(panel),
                    rows[(rows["quantity"] == quantity) & (rows["cut_year"] == cut)],
                )
                fan(ax, own, COLOURS[0])
                past = history.get(scenario, own.assign(**{quantity: own["assessed"]}))
                past = past[past["year"] >= cuts[0] - 10]
                ax.plot(past["year"], past[quantity], **_ASSESSED)
                outside = own[own["outcome"] != "inside"]
                ax.plot(outside["year"], outside["assessed"], **_OUTSIDE)
                ax.set(title=f"Cut after {cut}", ylabel=look.axis(quantity))
                ax.set_ylim(0, 1.05 * max(own["p95"].max(), past[quantity].max()) or 1)
        key = fan_key(COLOURS[0]) | {
            "The full assessment": Line2D([], [], **_ASSESSED),
            "Outside the 90% band": Line2D([], [], **_OUTSIDE),
        }
        legend(figure, list(key.values()), list(key))
        caption = f"Projections from past years under the Fs that followed, in {quoted(name)}."
        if len(shown) < len(cuts):
            caption += f" The last {len(shown)} of {len(cuts)} cuts are drawn."
        yield Drawing("hindcast", figure, caption, scenario)
