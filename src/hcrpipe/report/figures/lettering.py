"""Measuring and writing labels. Matplotlib would load each letter afresh, several times over."""

import textwrap
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ft2font
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, IdentityTransform

FAMILY = ["DejaVu Sans", "sans-serif"]
SIZE = 9.0
ASCENT, LEADING = 0.78, 1.2  # in multiples of the size
_EM = 100  # the size at which letters are loaded
_SHAPED = "\u0300"  # from here on, letters may combine, join, or run from the right
_ALIGNMENTS: dict[float, Any] = {0: "left", 0.5: "center", 1: "right"}
_FT: Any = ft2font  # Matplotlib 3.10 made enumerations of its constants
_UNHINTED = _FT.LoadFlags.NO_HINTING if hasattr(_FT, "LoadFlags") else _FT.LOAD_NO_HINTING
_UNFITTED = _FT.Kerning.UNFITTED if hasattr(_FT, "Kerning") else _FT.KERNING_UNFITTED


class Label(NamedTuple):
    """Some lines of text. Lengths are in points."""

    text: str
    size: float = SIZE
    colour: str = "black"

    @property
    def width(self) -> float:
        """Along the lines."""
        return self.size * max(_starts(line)[-1] for line in self.text.split("\n")) / _EM

    @property
    def height(self) -> float:
        """Across them."""
        return self.size * (1 + LEADING * self.text.count("\n")) * bool(self.text)

    def within(self, room: float) -> "Label":
        """Broken anew if it is too wide, and cut short if that takes two lines more."""
        label, letters = self, max(map(len, self.text.split("\n")))
        most = self.text.count("\n") + 3
        while label.width > room and (letters := letters - 1) > 4:
            text = textwrap.fill(self.text, letters, max_lines=most, placeholder=" ...")
            label = self._replace(text=text)
        return label


class Placed(NamedTuple):
    """A label, with the point that lies `along` its width and `down` its height at (x, y)."""

    label: Label
    x: float
    y: float
    along: float = 0.5
    down: float = 0.5
    is_upright: bool = False

    @property
    def extent(self) -> tuple[float, float]:
        """Across the figure, and up it."""
        width, height = self.label.width, self.label.height
        return (height, width) if self.is_upright else (width, height)

    def draw(self, renderer: RendererBase) -> None:
        """As outlines in a picture of pixels, and else as text."""
        (text, size, colour), angle = self.label, 90 * self.is_upright
        scale, pen = pixels_per_point(renderer), renderer.new_gc()
        pen.set_foreground(colour)
        pen.set_linewidth(0)
        pen.set_snap(False)
        for index, line in enumerate(text.split("\n") if text else ()):
            drop = size * (ASCENT + LEADING * index) - self.down * self.label.height
            back = scale * self.along * size * _starts(line)[-1] / _EM
            x, y = (self.x + drop, self.y) if angle else (self.x, self.y - drop)
            x, y = scale * x, scale * y
            left, base = (x, y - back) if angle else (x - back, y)
            if isinstance(renderer, RendererAgg) and max(line, default="") < _SHAPED:
                place = Affine2D().scale(scale * size / _EM).rotate_deg(angle)
                place.translate(round(left), round(base))  # sharper on whole pixels
                renderer.draw_path(pen, _outline(line), place, to_rgba(colour))  # type: ignore[no-untyped-call]
            else:
                # With its anchor, a line stays aligned in whatever font the reader has.
                anchor = _anchor(size, self.along)
                anchor.set_position((x, y))
                base = renderer.get_canvas_width_height()[1] - base
                font = anchor.get_fontproperties()
                renderer.draw_text(pen, left, base, line, font, angle, mtext=anchor)


def pixels_per_point(renderer: Any) -> float:
    """An SVG's pixel is a point."""
    return float(renderer.points_to_pixels(1.0))


@cache
def _anchor(size: float, along: float) -> Text:
    font, alignment = FontProperties(family=FAMILY, size=size), _ALIGNMENTS[along]
    return Text(
        fontproperties=font, ha=alignment, rotation_mode="anchor", transform=IdentityTransform()
    )


@cache
def _font_file() -> str:
    return findfont(FontProperties(family=FAMILY[:1], style="normal", weight="normal"))


def _font() -> Any:
    font = get_font(_font_file())
    font.set_size(_EM, 72)
    return font


@cache
def _letter(letter: str) -> tuple[float, Any, Any]:
    """Its advance, and its outline's vertices and codes."""
    font = _font()
    glyph = font.get_char_index(ord(letter))
    advance = font.load_glyph(glyph, _UNHINTED).linearHoriAdvance / 65536
    vertices, codes = font.get_path()
    # The reader's font for a letter that ours lacks is most likely a square one.
    return advance if glyph else _EM, vertices, codes


@cache
def _kerning(pair: str) -> float:
    font = _font()
    return float(font.get_kerning(*(font.get_char_index(ord(x)) for x in pair), _UNFITTED)) / 64


@lru_cache(4096)
def _starts(line: str) -> list[float]:
    """Where each letter starts, and where the last ends."""
    starts = [0.0]
    for index, letter in enumerate(line):
        pair = line[index : index + 2]
        starts.append(starts[-1] + _letter(letter)[0] + (_kerning(pair) if pair[1:] else 0))
    return starts


@lru_cache(1024)
def _outline(line: str) -> Path:
    _, vertices, codes = zip(*map(_letter, line + " "), strict=True)
    points = np.concatenate(vertices)
    points[:, 0] += np.repeat(_starts(line), [len(x) for x in codes])
    return Path(points, np.concatenate(codes))
