"""Saving a figure as PNG and SVG."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG

from hcrpipe.report.figures.plate import Plate
from hcrpipe.report.figures.style import SETTINGS


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved within this."""
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG still has the letter
        yield


def save(figure: Plate, folder: Path, name: str) -> None:
    """Lay it out, and write both files."""
    figure.lay_out()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    (folder / f"{name}.png").write_bytes(_png(pixels, figure.dpi))
    svg = FigureCanvasSVG(figure)
    svg.print_svg(folder / f"{name}.svg", metadata={"Date": None})  # type: ignore[no-untyped-call]


def _png(pixels: np.ndarray, dpi: float) -> bytes:
    """Pillow tries five filters on each row, which takes thrice as long and suits only photos."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each starts with 0, for no filter
    for channel in range(3):
        rows[:, 1 + channel :: 3] = pixels[..., channel]
    per_metre = round(dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(x) - 4) + x + struct.pack(">I", zlib.crc32(x)) for x in chunks
    )
