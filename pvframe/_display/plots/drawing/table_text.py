"""Text for the cells of a long table, which is drawn several times faster than Matplotlib's.

Matplotlib has the font lay out every string twice, and for a bitmap it then renders each letter
anew. Here each letter is measured and outlined once. PDF and SVG files still get real text.
"""

import re
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from pvframe._core.numerics import Array

# One line of letters that need no shaping: Latin and Greek ones, punctuation and some signs.
_SIMPLE = re.compile("[ -~¡-¬®-ɏΑ-ω‐-…−∞≤≥]+")  # noqa: RUF001
# How far the baseline is below the middle of a line, as a fraction of the font's size.
_BASELINE = 0.38
_SHARE_LEFT_OF_ANCHOR = {"left": 0, "center": 0.5, "right": 1}


class _Glyph(NamedTuple):
    """A letter's outline and its advance to the next, for a font of size 1."""

    vertices: Array
    codes: Array
    advance: float


class TableText(Text):
    """Anything but a plain, level line, centred on its baseline, is left to Matplotlib."""

    def draw(self, renderer: Any) -> None:
        if not self._is_plain():
            return super().draw(renderer)
        font = self.get_fontproperties()
        glyphs = list(map(_glyphs_of(font.copy(), findfont(font)), self.get_text()))
        size = renderer.points_to_pixels(font.get_size_in_points())
        starts = np.cumsum([0, *(glyph.advance for glyph in glyphs)])
        x, y = self.get_transform().transform(self.get_position())
        x -= size * starts[-1] * _SHARE_LEFT_OF_ANCHOR[self.get_horizontalalignment()]
        y -= size * _BASELINE
        context = renderer.new_gc()
        context.set_foreground(self.get_color())
        context.set_alpha(self.get_alpha())
        is_bitmap = isinstance(renderer, RendererAgg)
        if is_bitmap:
            context.set_linewidth(0)
            context.set_snap(False)
            # A baseline between two rows of pixels would blur the letters.
            place = Affine2D().scale(size).translate(x, np.rint(y))
            renderer.draw_path(context, _joined(glyphs, starts), place, context.get_rgb())
        else:
            y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            renderer.draw_text(context, x, y, self.get_text(), font, 0, ismath=False, mtext=self)
        context.restore()
        self.stale = False
        return None

    def _is_plain(self) -> bool:
        is_decorated = self.get_rotation() or self.get_bbox_patch() or self.get_path_effects()
        return bool(
            self.get_visible()
            and not (is_decorated or self.get_parse_math() or self.get_usetex())
            and self.get_verticalalignment() == "center_baseline"
            and _SIMPLE.fullmatch(self.get_text())
        )


def _joined(glyphs: list[_Glyph], starts: Array) -> Path:
    vertices = np.concatenate([glyph.vertices for glyph in glyphs])
    vertices[:, 0] += starts[:-1].repeat([len(glyph.codes) for glyph in glyphs])
    return Path(vertices, np.concatenate([glyph.codes for glyph in glyphs]))


@lru_cache(maxsize=32)
def _glyphs_of(font: FontProperties, _file: str) -> Callable[[str], _Glyph]:
    """The file is part of the key, since a family such as "sans-serif" may change its font."""
    return cache(partial(_glyph, font))


def _glyph(font: FontProperties, letter: str) -> _Glyph:
    def outline(text: str) -> tuple[Array, Array]:
        vertices, codes = text_to_path.get_text_path(font, text)
        return np.reshape(vertices, (-1, 2)) / text_to_path.FONT_SCALE, np.array(codes, np.uint8)

    # The advance is how far the letter moves a bar that follows it.
    bar, both = outline("|")[0], outline(letter + "|")
    own = len(both[0]) - len(bar)
    return _Glyph(both[0][:own], both[1][:own], both[0][own, 0] - bar[0, 0])
