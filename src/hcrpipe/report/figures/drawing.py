"""What a function that draws returns."""

from typing import NamedTuple

from matplotlib.figure import Figure


class Drawing(NamedTuple):
    """A figure. Its name becomes a file name, so it holds none of the user's text."""

    name: str
    figure: Figure
    caption: str
    scenario: str | None = None
