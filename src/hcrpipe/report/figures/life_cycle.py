"""A diagram of the two-stage model."""

from collections.abc import Iterator

from hcrpipe.report.figures.drawing import Drawing
from hcrpipe.report.figures.style import panels
from hcrpipe.report.look import COLOURS, Look

_STAGES = {"Eggs": 1.0, "Young\n(age 1)": 5.0, "Adults\n(age 2+)": 9.0}


def life_cycle(look: Look) -> Iterator[Drawing]:
    """Its stages and the rates between them."""
    stock = look.study["scenarios"][0]["stock"]
    if stock["model"] != "two_stage":
        return
    young, adult = stock["young"], stock["adult"]
    figure, [ax] = panels(size=(8.0, 3.0))
    ax.set(xlim=(0, 11.5), ylim=(-2.2, 2.6))
    ax.set_axis_off()
    for name, x in _STAGES.items():
        box = {"boxstyle": "round,pad=0.5", "fc": "white", "ec": COLOURS[0]}
        ax.text(x, 0, name, ha="center", va="center", bbox=box)
    crowding = f"/ (1 + {stock['density_dependence']} eggs)"
    arrows = [
        ((1.6, 0), (4.3, 0), 0, (3, -0.6), f"exp(-{stock['egg_mortality']} E)\n{crowding}"),
        ((5.7, 0), (8.2, 0), 0, (7, -0.4), f"exp(-{young['natural_mortality']} - F V)"),
        ((8.7, -0.6), (9.3, -0.6), 1.8, (9, -1.7), f"exp(-{adult['natural_mortality']} - F V)"),
        ((4.8, 0.6), (1.3, 0.4), 0.25, (3.2, 0.55), f"{young['fecundity']} eggs each"),
        ((8.8, 0.6), (1.0, 0.4), 0.3, (5, 2.2), f"{adult['fecundity']} eggs each"),
    ]
    for start, end, bend, place, text in arrows:
        ax.annotate(
            "", end, start, arrowprops={"arrowstyle": "->", "connectionstyle": f"arc3,rad={bend}"}
        )
        ax.text(*place, text, ha="center", va="center")
    caption = "The life cycle. E is the year's environment, and V the noise in fishing mortality."
    yield Drawing("life_cycle", figure, caption)
