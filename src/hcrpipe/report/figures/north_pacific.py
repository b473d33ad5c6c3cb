"""The figure of the North Pacific's seven scenarios."""

from collections.abc import Iterator

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import legend, panels
from hcrpipe.report.look import COLOURS, DASHES, GREY, Look


def seven_scenarios(look: Look) -> Iterator[Drawing]:
    """Mean SSB, catch and F, with the spread of the first scenario and the reference levels."""
    points = dict(look.by_scenario("north_pacific_points"))
    for scenario, name, rows in look.by_analysis("north_pacific"):
        figure, axes = panels(3, size=(3.3, 3.0))
        shown = {}
        for ax, quantity in zip(axes, ("ssb", "catch", "f"), strict=True):
            own = rows[rows["quantity"] == quantity]
            for index, (title, x) in enumerate(own.groupby("harvest", sort=False)):
                colour = COLOURS[index % len(COLOURS)]
                if not index:
                    ax.fill_between(x["year"], x["p05"], x["p95"], fc=colour, alpha=0.12)
                [shown[f"{index + 1}. {title}"]] = ax.plot(
                    x["year"], x["mean"], color=colour, ls=DASHES[index % len(DASHES)]
                )
            ax.set(xlabel="Year", ylabel=look.axis(quantity), ylim=(0, None))
            ax.locator_params("x", integer=True, nbins=4)
        levels = points[scenario][points[scenario]["analysis"] == name]
        levels = levels[levels["name"].str.fullmatch(r"B\d\d?%")]
        for (_, row), side in zip(levels.iterrows(), ("bottom", "top"), strict=False):
            axes[0].axhline(row["value"], color=GREY, lw=0.7, zorder=1)
            axes[0].text(rows["year"].min(), row["value"], row["name"], va=side, size=7)
        legend(figure, list(shown.values()), list(shown))
        caption = "Means under the seven scenarios. The band holds 90% of scenario 1's runs."
        yield Drawing("north_pacific", figure, caption, scenario)
