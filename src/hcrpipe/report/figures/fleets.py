"""The figure of what each fleet gets."""

from collections.abc import Iterator

import numpy as np
from matplotlib.patches import Patch

from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.figures.drawing import Drawing, note
from hcrpipe.report.figures.style import legend, panels, percent_ticks, wrap
from hcrpipe.report.look import Look, nth_colour
from hcrpipe.results.layout import FOLLOWED_RULES

_STACKED, _DOTTED = ("catch", "landings", "discards"), ("aav", "closed", "overage")
_MARKERS = "osD^vP"


def by_fleet(look: Look) -> Iterator[Drawing]:
    """Weights that add up to the stock's as stacked bars, and the other metrics as dots.

    A stack that lacked a fleet would show it as catching nothing, so that too is drawn as dots.
    """
    for scenario in look.followed if look.fleets else ():
        best = look.best[look.best["scenario"] == scenario].head(FOLLOWED_RULES)
        if not (found := look.of_fleets(best)):
            continue
        names = [x for x in (*_STACKED, *_DOTTED) if x in found] or list(found)[:6]
        fleets = [x for x in look.fleets if any(x in found[name] for name in names)]
        colours = {x: nth_colour(look.fleets.index(x)) for x in fleets}
        figure, axes = panels(len(names), size=(3.1, 1.0 + 0.36 * len(best)), sharey=True)
        places = np.arange(len(best))
        for ax, name in zip(axes, names, strict=True):
            left = np.zeros(len(best))
            if lacking := [x for x in look.fleets_in(best) if x not in found[name]]:
                note(ax, wrap(f"Not measured for {', '.join(lacking)}", 40, 2))
            for fleet in found[name]:
                means, index = best[f"{fleet}.{name}_mean"].to_numpy(), fleets.index(fleet)
                if name in _STACKED and not lacking:
                    ax.barh(places, means, 0.7, left, color=colours[fleet], ec="white", lw=0.5)
                    left = left + means
                else:
                    shifted = places + 0.6 * ((index + 0.5) / len(fleets) - 0.5)
                    marker = _MARKERS[index % len(_MARKERS)]
                    ax.plot(means, shifted, marker, ms=5, color=colours[fleet], clip_on=False)
            ax.set_yticks(places, [wrap(label, 28, 2) for label in best["label"]])
            ax.set_xlabel(wrap(look.fleet_axis(found[name][0], name), 34))
            ax.set(xlim=(0, 1.05 * ax.dataLim.x1 or 1), ylim=(len(best) - 0.5, -0.5))
            ax.locator_params("x", nbins=4)
            if metric_named(f"{found[name][0]}.{name}").is_share:
                percent_ticks(ax.xaxis)
        legend(figure, [Patch(color=x) for x in colours.values()], fleets)
        caption = "Each fleet's means under each rule's best variant."
        yield Drawing("by_fleet", figure, caption, scenario)
