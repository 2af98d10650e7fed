"""What a scene is made of. Lengths are in pixels of a page, with y downwards."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, get_font

Point = tuple[float, float]
INK = "#1A1A1A"


class Pen(NamedTuple):
    colour: str = "none"
    width: float = 1.0
    dash: float = 0.0  # the length of a dash and of a gap; 0 is solid


class Disc(NamedTuple):
    radius: float
    fill: str = "none"
    pen: Pen = Pen()
    centre: Point = (0.0, 0.0)


class Outline(NamedTuple):
    """A polygon, or a line if it has two points."""

    points: list[Point]
    fill: str = "none"
    pen: Pen = Pen()


class Text(NamedTuple):
    """`at` is on the baseline."""

    text: str
    at: Point
    size: float = 12.0
    colour: str = INK
    is_bold: bool = False
    is_centred: bool = False


Part = Disc | Outline | Text


class Glyph(NamedTuple):
    """Parts about a point. Zooming moves the point, and leaves their sizes."""

    at: Point
    parts: list[Part]
    hint: str = ""  # shown on hover
    least_zoom: float = 1.0


class Link(NamedTuple):
    start: Point
    end: Point
    shift: Point  # sets parallel circuits apart
    pen: Pen
    hint: str = ""


@dataclass
class Frame:
    """The part of a scene that shows one state of the network. Its contents go by its own corner."""

    corner: Point
    size: Point
    links: list[Link]
    glyphs: list[Glyph]


@dataclass
class Scene:
    size: Point
    description: str
    frames: list[Frame] = field(default_factory=list)
    fixed: list[Part] = field(default_factory=list)  # headings and the key


def box(left: float, top: float, right: float, bottom: float) -> list[Point]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def sector(radius: float, share: float, centre: Point = (0.0, 0.0)) -> list[Point]:
    """Clockwise from the top."""
    angles = np.linspace(0, 2 * np.pi * share, 3 + int(30 * share))
    return [centre, *zip(centre[0] + radius * np.sin(angles), centre[1] - radius * np.cos(angles), strict=True)]


def font(is_bold: bool = False) -> FontProperties:
    """Matplotlib's own. It is wider than a browser's, so what fits in a figure fits on a page."""
    return FontProperties(family=["DejaVu Sans"], weight="bold" if is_bold else "normal")


@cache
def _advance(character: str, is_bold: bool) -> float | None:
    face = get_font(findfont(font(is_bold)))
    face.set_size(100, 72)
    return face.load_char(ord(character)).linearHoriAdvance / 6553600 if face.get_char_index(ord(character)) else None


def width_of(text: str, size: float, is_bold: bool = False) -> float:
    return size * sum(_advance(character, is_bold) or 1.0 for character in text)


def is_in_font(text: str) -> bool:
    return all(_advance(character, False) is not None for character in text)


def fitted(text: str, room: float, size: float, is_bold: bool = False) -> str:
    """On one line, and cut short if it is wider than the room."""
    text = "".join(character if character.isprintable() else " " for character in text[:300])
    if width_of(text, size, is_bold) <= room:
        return text
    while text and width_of(text + "…", size, is_bold) > room:
        text = text[:-1]
    return text + "…"
