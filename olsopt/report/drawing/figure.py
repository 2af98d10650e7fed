"""A scene as a Matplotlib figure."""

from collections.abc import Iterator
from io import BytesIO
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from PIL import Image

from olsopt.report.drawing import svg
from olsopt.report.drawing.shapes import Disc, Outline, Part, Scene, Text, font
from olsopt.report.style import WIDTH, Picture

Placed = tuple[Any, Part]  # with the point that it goes by


class Drawing(Picture):
    """A notebook shows it with hover and zoom, or as a picture where it runs no script."""

    DPI = 130
    scene: Scene

    def draw(self, renderer: Any) -> None:
        with rc_context({"text.hinting": "no_hinting"}):  # it would widen small texts beyond their boxes
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """With a palette, which makes a saved notebook a third of the size."""
        picture = Image.open(BytesIO(super()._repr_png_())).convert("RGB")
        picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer := BytesIO(), "png")
        return buffer.getvalue()

    def _repr_html_(self) -> str:
        return svg.for_notebook(self.scene, super().on_page(self.scene.description, self._repr_png_()))

    def on_page(self, title: str, png: bytes) -> str:
        return svg.for_page(self.scene)


def figure_of(scene: Scene) -> Drawing:
    width, height = scene.size
    figure = Drawing(figsize=(WIDTH, WIDTH * height / width))
    figure.scene, points = scene, 72 * WIDTH / width
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for layer, (is_text, run) in enumerate(groupby(_parts(scene), lambda placed: isinstance(placed[1], Text))):
        placed: list[Any] = list(run)
        if is_text:
            for at, text in placed:
                look = {"color": text.colour, "ha": "center" if text.is_centred else "left", "zorder": layer}
                style = {"fontproperties": font(text.is_bold), "fontsize": points * text.size}
                x, y = at + text.at
                axes.text(x, y, text.text, parse_math=False, usetex=False, **look, **style)
            continue
        pens = [shape.pen for _, shape in placed]
        shapes = PathCollection(
            [_path(at, shape) for at, shape in placed],
            facecolors=[shape.fill for _, shape in placed],
            edgecolors=[pen.colour for pen in pens],
            linewidths=[points * pen.width for pen in pens],
            linestyles=[(0, (pen.dash / pen.width,) * 2) if pen.dash else "-" for pen in pens],
            zorder=layer,
        )
        axes.add_collection(shapes, autolim=False)
    return figure


def _parts(scene: Scene) -> Iterator[Placed]:
    for frame in scene.frames:
        for link in frame.links:
            yield np.add(frame.corner, link.shift), Outline([link.start, link.end], pen=link.pen)
        for glyph in frame.glyphs:
            yield from ((np.add(frame.corner, glyph.at), part) for part in glyph.parts if glyph.least_zoom <= 1)
    yield from ((np.zeros(2), part) for part in scene.fixed)


def _path(at: Any, shape: Disc | Outline) -> Path:
    if isinstance(shape, Disc):
        return Path.circle(at + shape.centre, shape.radius)
    is_closed = len(shape.points) > 2
    return Path(at + np.array(shape.points + shape.points[:1] * is_closed), closed=is_closed)
