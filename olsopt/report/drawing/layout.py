"""Where the buses stand on the page."""

from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from olsopt.grid.network import Network
from olsopt.grid.tables import Floats, Ints
from olsopt.report.drawing.extent import ends_of


def is_mapped(grid: Network, rows: Ints) -> bool:
    """Whether the case has coordinates for half of these buses or more, and not all in one place."""
    known = [grid.coordinates[bus] for bus in grid.bus.number[rows].tolist() if bus in grid.coordinates]
    return 2 * len(known) >= len(rows) and len(set(known)) > 1


def places_of(grid: Network, rows: Ints, size: tuple[float, float], radii: Floats) -> Floats:
    """A point within `size` for each of these buses."""
    position = np.full(len(grid.bus), -1)
    position[rows] = np.arange(len(rows))
    ends = np.sort(position[ends_of(grid)], axis=1)
    ends = np.unique(ends[(ends[:, 0] >= 0) & (ends[:, 0] != ends[:, 1])], axis=0)
    if is_mapped(grid, rows):
        given = np.array([grid.coordinates.get(bus, (np.nan, np.nan)) for bus in grid.bus.number[rows].tolist()])
        places = _scaled_into(_completed(_projected(given), ends), size, most_stretch=1.0)
        return _spread(places, ends[:0], radii + 2.5, size)
    places = _scaled_into(_by_branches(len(rows), ends.tobytes()), size, most_stretch=1.7)
    room = 0.3 * np.sqrt(size[0] * size[1] / len(rows))
    return _spread(places, ends, np.maximum(radii + 5, min(room, 24)), size)


def _projected(given: Floats) -> Floats:
    """With north at the top. What may be degrees has its longitudes shortened, as on a map."""
    (left, bottom), (right, top) = np.nanmin(given, axis=0), np.nanmax(given, axis=0)
    latitude = abs(top + bottom) / 2
    is_degrees = max(-left, right) <= 180 and max(-bottom, top) <= 85 and top - bottom < latitude
    return given / np.nanmax(np.abs(given)) * [np.cos(np.radians(latitude)) if is_degrees else 1.0, -1.0]


def _completed(given: Floats, ends: Ints) -> Floats:
    """A bus without coordinates goes to the middle of its neighbours."""
    is_missing, middle = np.isnan(given[:, 0]), np.nanmean(given, axis=0)
    joined = _adjacency(len(given), ends)
    system = (np.diag(joined.sum(axis=1) + 1e-6) - joined)[is_missing]
    places = given - middle
    places[is_missing] = np.linalg.solve(system[:, is_missing], -system[:, ~is_missing] @ places[~is_missing])
    return places


def _adjacency(count: int, ends: Ints) -> Floats:
    joined = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count)).toarray()
    return joined + joined.T


def _scaled_into(places: Floats, size: tuple[float, float], most_stretch: float) -> Floats:
    extent = np.ptp(places, axis=0)
    scales = np.array(size) / np.maximum(extent, 1e-3 * extent.max() or 1.0)
    scales = np.minimum(scales, most_stretch * scales.min())
    return (places - places.min(axis=0) - extent / 2) * scales + np.array(size) / 2


@lru_cache(16)
def _by_branches(count: int, packed_ends: bytes) -> Floats:
    """Stress majorisation from several starts, of which the one with the fewest crossings is kept."""
    if count == 1:
        return np.zeros((1, 2))
    ends = np.frombuffer(packed_ends, np.int64).reshape(-1, 2)
    wanted, weights = _distances(_adjacency(count, ends))
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    centred = wanted**2 - (wanted**2).mean(axis=0)
    values, vectors = np.linalg.eigh(centred - centred.mean(axis=1, keepdims=True))
    classical, random = vectors[:, :2] * np.sqrt(np.abs(values[:2]) / 2), np.random.default_rng(0)
    classical *= np.where(np.arange(1, count + 1) @ classical < 0, -1, 1)  # the sign of an eigenvector is chance
    tried = []
    for start in range(min(16, max(1, 600 // count))):
        places = classical + random.normal(0, 0.3 * wanted.max() if start else 0.05, (count, 2))
        for _ in range(150):
            pull = weights * wanted / np.maximum(_apart(places), 1e-9)
            places = solver @ (pull.sum(axis=1)[:, None] * places - pull @ places)
        stress = (weights * (_apart(places) - wanted) ** 2).sum()
        tried.append((np.log(stress + 1e-9) + 0.12 * _crossings(places, ends), start, places))
    places = min(tried)[2]
    places = (places - places.mean(axis=0)) @ np.linalg.svd(places - places.mean(axis=0))[2].T
    return places * np.where(places[0] > 0, -1, 1)  # the long axis across, and the first bus at the top left


def _distances(joined: Floats) -> tuple[Floats, Floats]:
    """Those wanted between buses, and how much each matters. A bus with many branches gets longer ones."""
    degree = joined.sum(axis=1)
    lengths = joined * np.sqrt(np.maximum(degree[:, None] + degree - 2 * joined @ joined, 2))
    wanted = shortest_path(coo_array(lengths).tocsr(), directed=False)
    _, part = connected_components(joined, directed=False)
    is_apart = part[:, None] != part
    radius = np.where(is_apart, 0, wanted).max(axis=1) / 2
    wanted = np.where(is_apart, 0.9 * (radius[:, None] + radius) + 4, wanted)
    return wanted, np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)


def _apart(places: Floats) -> Floats:
    x, y = places.T
    return np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)


def _crossings(places: Floats, ends: Ints) -> int:
    start, end = (places[ends[:, side]] @ [1, 1j] for side in (0, 1))
    sides = [((point - start[:, None]) * np.conj(end - start)[:, None]).imag for point in (start, end)]
    straddles = sides[0] * sides[1] < -1e-9
    return int((straddles & straddles.T).sum() // 2)


def _spread(places: Floats, ends: Ints, room: Floats, size: tuple[float, float]) -> Floats:
    """Push apart buses that lie within each other's room, and move them off branches that are not their own."""
    count = len(places)
    points = places @ [1, 1j] + 0.01 * np.exp(2.4j * np.arange(count))  # so that two in one place can part
    least = (room[:, None] + room) * (1 - np.eye(count))
    is_foreign = (ends[:, :, None] != np.arange(count)).all(axis=1)
    for _ in range(60):
        away = points[:, None] - points
        distance = np.abs(away)
        push = (away * (np.maximum(least - distance, 0) / np.maximum(distance, 1e-9))).sum(axis=1)
        start, along = points[ends[:, :1]], points[ends[:, 1:]] - points[ends[:, :1]]
        share = ((points - start) / along).real
        away = points - start - share * along
        distance = np.abs(away)
        off = away * (np.maximum(0.8 * room - distance, 0) / np.maximum(distance, 1e-9))
        push += (off * (is_foreign & (share > 0) & (share < 1))).sum(axis=0)
        moved = points + 0.35 * push
        points = np.clip(moved.real, 0, size[0]) + 1j * np.clip(moved.imag, 0, size[1])
        points += 1e-6 * np.arange(count)  # two that are pushed into one corner stay distinct
        if np.abs(push).max() < 0.3:
            break
    return np.column_stack([points.real, points.imag])
