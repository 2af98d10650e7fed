"""Put each text where it hides the least."""

import textwrap
from typing import Any

import numpy as np

from olsopt.grid.tables import Floats
from olsopt.report.drawing.shapes import INK, Disc, Glyph, Link, Outline, Part, Pen, Point, Text, box, fitted, width_of

_WIDEST = 250.0
_MOST_HIDDEN = 30.0


class Labeller:
    """Keeps what lies on a frame as weighted points, and its labels as boxes."""

    def __init__(self, size: Point, places: Floats, radii: Floats, weights: Floats, links: list[Link]) -> None:
        self._size, self._places, self._radii = size, places, radii
        self._points, self._margins, self._weights = places, radii + 2, weights
        self._boxes = np.zeros((0, 4))
        for link in links:
            self._occupy(np.add(link.start, link.shift), np.add(link.end, link.shift), 0.25 * link.pen.width**2)

    def _occupy(self, start: Floats, end: Floats, weight: float) -> None:
        points = np.linspace(start, end, 2 + int(np.hypot(*(end - start)) / 6))
        self._points = np.vstack([self._points, points])
        self._margins = np.append(self._margins, np.full(len(points), 1.5))
        self._weights = np.append(self._weights, np.full(len(points), weight))

    def _hidden(self, centres: Floats, half: Floats) -> Floats:
        """How much a box at each centre would hide. Leaving the frame, or lying on a label, counts the most."""
        reach = np.abs(centres - centres.mean(axis=0)).max(axis=0) + half + self._margins.max()
        near = (np.abs(self._points - centres.mean(axis=0)) < reach).all(axis=1)
        covers = (np.abs(self._points[near] - centres[:, None]) < half + self._margins[near, None]).all(axis=2)
        overlap = np.maximum(half + self._boxes[:, 2:] + 1 - np.abs(self._boxes[:, :2] - centres[:, None]), 0)
        outside = ((centres < half) | (centres > np.array(self._size) - half)).any(axis=1)
        return covers @ self._weights[near] + (overlap.min(axis=2) > 0).sum(axis=1) * 300 + outside * 1000

    def callout(self, at: Floats, radius: float, lines: tuple[str, ...], colour: str, is_main: bool) -> Glyph | None:
        """A box of text, with a line to what it tells of. One that is not main, and finds no room, is left out."""
        size = 11.5 if is_main else 10.5
        # The space in "bus 5" must not break. `fitted` makes it an ordinary one again.
        subject = textwrap.wrap(lines[0].replace("bus ", "bus\xa0"), 30, max_lines=3, break_on_hyphens=False)
        texts = [
            Text(fitted(line, _WIDEST, size, is_main), (0, 0), size, colour, is_main, is_centred=True)
            for line in subject
        ] + [Text(fitted(line, _WIDEST, size), (0, 0), size, is_centred=True) for line in lines[1:]]
        width = max(width_of(text.text, size, text.is_bold) for text in texts)
        half = np.array([width / 2 + 4, 0.6 * size * len(texts) + 3])
        gaps, angles = np.meshgrid(radius + np.array([9, 22, 38, 58, 85, 120, 170]), np.arange(24) * np.pi / 12)
        gaps, ways = gaps.ravel(), np.column_stack([np.cos(angles.ravel()), np.sin(angles.ravel())])
        centres = at + ways * (gaps + (half / np.maximum(np.abs(ways), 1e-9)).min(axis=1))[:, None]
        centres = np.clip(centres, half + 1, np.array(self._size) - half - 1)
        tips = np.clip(at, centres - half, centres + half)
        lengths = np.hypot(*(tips - at).T)
        cost = (
            1.6 * self._hidden(centres, half) + 0.2 * lengths + 500 * (lengths < radius + 5) + self._crossed(at, tips)
        )
        best = int(np.argmin(cost))
        if not is_main and cost[best] > _MOST_HIDDEN:
            return None
        self._boxes = np.vstack([self._boxes, [*centres[best], *half]])
        self._occupy(at, tips[best], 6.0)
        (x, y), tip = centres[best] - at, tips[best] - at
        start = tuple(tip * radius / max(lengths[best], 1e-9))
        parts: list[Part] = [
            Outline([start, tuple(tip)], pen=Pen(INK, 0.7)),
            Disc(1.6, INK, centre=start),
            Outline(box(x - half[0], y - half[1], x + half[0], y + half[1]), "#FFFFFF", Pen(colour, 1 + 0.8 * is_main)),
        ]
        for k, text in enumerate(texts):
            baseline = y - half[1] + 3 + size * (0.95 + 1.2 * k)
            parts.append(text._replace(at=(x, baseline)))
        return Glyph(tuple(at), parts)

    def _crossed(self, at: Floats, tips: Floats) -> Floats:
        """The cost of lines that run through other labels, or through other buses."""
        steps = at + (tips - at)[:, None] * np.linspace(0.1, 1, 16)[:, None]
        distances = np.hypot(*(self._places - at).T)
        near = (distances > 0) & (distances < 120)
        on_bus: Any = (np.abs(steps[:, :, None] - self._places[near]) < self._radii[near, None] + 2).all(axis=3)
        inside: Any = (np.abs(steps[:, :, None] - self._boxes[:, :2]) < self._boxes[:, 2:]).all(axis=3)
        return 40.0 * inside.any(axis=1).sum(axis=1) + 10.0 * on_bus.any(axis=1).sum(axis=1)

    def number(self, bus: int, text: str, size: float) -> Glyph:
        """Beside its bus. One that finds no room shows only when the drawing is zoomed."""
        at, half = self._places[bus], np.array([width_of(text, size) / 2, 0.42 * size])
        angles = -np.pi / 4 + np.arange(16) * np.pi / 8
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        centres = at + ways * (self._radii[bus] + 2.5) + np.clip(1.5 * ways, -1, 1) * half
        own, self._weights[bus] = self._weights[bus], 0.0
        cost = self._hidden(centres, half)
        self._weights[bus], best = own, int(np.argmin(cost))
        if has_room := cost[best] < 10:
            self._boxes = np.vstack([self._boxes, [*centres[best], *half]])
        x, y = centres[best] - at
        label = Text(text, (x, y + 0.36 * size), size, "#333333", is_centred=True)
        return Glyph(tuple(at), [label], least_zoom=1.0 if has_room else 2.0)
