"""Saving a figure as PNG and SVG."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from hcrpipe.report.figures.layout import lay_out
from hcrpipe.report.figures.style import SETTINGS


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved within this, so that a user's matplotlibrc changes nothing."""
    with matplotlib.style.context(SETTINGS, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG still has the letter
        yield


def save(figure: Figure, folder: Path, name: str) -> None:
    """Lay the figure out, and write `name.png` and `name.svg` in the folder."""
    lay_out(figure)
    figure.savefig(folder / f"{name}.png", pil_kwargs={"compress_level": 3})
    figure.savefig(folder / f"{name}.svg", metadata={"Date": None})
