"""The figure of what each fleet gets."""

from collections.abc import Iterator

import numpy as np
from matplotlib.patches import Patch

from hcrpipe.engine.metric_names import metric_named
from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import in_percent, legend, panels, wrap
from hcrpipe.report.look import COLOURS, Look
from hcrpipe.results.layout import FOLLOWED_RULES

_STACKED, _DOTTED = ("catch", "landings", "discards"), ("aav", "closed", "overage")
_MARKERS = "osD^vP"


def by_fleet(look: Look) -> Iterator[Drawing]:
    """Weights, which add up to the stock's, as stacked bars, and the other metrics as dots."""
    for scenario in look.followed if look.fleets else ():
        best = look.best[look.best["scenario"] == scenario].head(FOLLOWED_RULES)
        if not (found := look.of_fleets(best)):
            continue
        names = [x for x in (*_STACKED, *_DOTTED) if x in found] or list(found)[:6]
        fleets = [x for x in look.fleets if any(x in found[name] for name in names)]
        colours = {x: COLOURS[look.fleets.index(x) % len(COLOURS)] for x in fleets}
        figure, axes = panels(len(names), size=(3.1, 1.0 + 0.36 * len(best)), sharey=True)
        places = np.arange(len(best))
        for ax, name in zip(axes, names, strict=True):
            left = np.zeros(len(best))
            for fleet in found[name]:
                means, index = best[f"{fleet}.{name}_mean"].to_numpy(), fleets.index(fleet)
                if name in _STACKED:
                    ax.barh(places, means, 0.7, left, color=colours[fleet], ec="white", lw=0.5)
                    left = left + means
                else:
                    shifted = places + 0.6 * ((index + 0.5) / len(fleets) - 0.5)
                    marker = _MARKERS[index % len(_MARKERS)]
                    ax.plot(means, shifted, marker, ms=5, color=colours[fleet], clip_on=False)
            unnamed = look.axis(f"{found[name][0]}.{name}").removeprefix(f"{found[name][0]}: ")
            ax.set_yticks(places, [wrap(label, 28, 2) for label in best["label"]])
            ax.set(xlabel=wrap(unnamed, 34), xlim=(0, None), ylim=(len(best) - 0.5, -0.5))
            ax.locator_params("x", nbins=4)
            if metric_named(f"{found[name][0]}.{name}").is_share:
                in_percent(ax.xaxis)
        legend(figure, [Patch(color=x) for x in colours.values()], fleets)
        caption = "Each fleet's means under each rule's best variant."
        yield Drawing("by_fleet", figure, caption, scenario)
