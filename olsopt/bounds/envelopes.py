"""Planes and cones around the products and functions, as tight as a box allows."""

import numpy as np
from scipy import sparse

from olsopt.bounds.conic import SECOND_ORDER, ZERO, Cones, interleaved, planes
from olsopt.bounds.curves import CURVES, Curve
from olsopt.bounds.lifted import Lifted
from olsopt.bounds.lifting import linear_rows
from olsopt.grid.tables import Bools, Floats, Ints

_TANGENTS = np.linspace(0, 1, 9)


def envelopes(lifted: Lifted, lower: Floats, upper: Floats) -> list[Cones]:
    z, x, y = lifted.products
    is_fixed, found = lower == upper, []
    x, y = np.where(is_fixed[y], y, x), np.where(is_fixed[y], x, y)
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        if (exact := is_fixed[x]).any():
            found.append(Cones.of(ZERO, linear_rows(len(lower), (z[exact], -1.0), (y[exact], lower[x[exact]]))))
        if (squared := ~exact & (x == y)).any():
            found += _squares(z[squared], x[squared], lifted.is_integer[x[squared]], lower, upper)
        if (mixed := ~exact & (x != y)).any():
            found.append(_mccormick(z[mixed], x[mixed], y[mixed], lower, upper))
        if lifted.ratios.size:
            own, between, w, ratio = lifted.ratios  # w·(most − ρ)·(ρ − least) ≥ 0
            terms = (own, -1.0), (between, lower[ratio] + upper[ratio]), (w, -lower[ratio] * upper[ratio])
            found.append(planes(linear_rows(len(lower), *terms), 0.0))
        for (name, exponent), (z, x) in lifted.functions.items():
            found += _curves(CURVES[name](exponent), z, x, lower, upper)
    return found


def _mccormick(z: Ints, x: Ints, y: Ints, lower: Floats, upper: Floats) -> Cones:
    """(x − a)·(y − b) has a known sign at each corner (a, b)."""
    a, b = np.concatenate([lower[x], upper[x]] * 2), np.concatenate([lower[y], upper[y], upper[y], lower[y]])
    z, x, y, sign = np.tile(z, 4), np.tile(x, 4), np.tile(y, 4), np.repeat([1.0, -1.0], 2 * len(z))
    return planes(linear_rows(len(lower), (z, sign), (x, -sign * b), (y, -sign * a)), sign * a * b)


def _squares(z: Ints, x: Ints, is_integer: Bools, lower: Floats, upper: Floats) -> list[Cones]:
    """Between the parabola and its chord. On two whole numbers, the chord is exact."""
    width, least, most = len(lower), lower[x], upper[x]
    chord, offset = linear_rows(width, (x, least + most), (z, -1.0)), -least * most
    exact = is_integer & (most - least == 1)
    z, x = z[~exact], x[~exact]
    size = np.sqrt(np.nan_to_num(np.maximum(-least, most)[~exact], posinf=1.0).clip(1e-2, 1e8))
    top = linear_rows(width, (z, 1 / size))
    cone = interleaved(top, top, linear_rows(width, (x, 2.0)))
    return [
        Cones.of(ZERO, chord[exact], offset[exact]),
        planes(chord[~exact], offset[~exact]),
        Cones.of(SECOND_ORDER, cone, np.outer(size, [1, -1, 0]).ravel(), 3),
    ]


def _curves(curve: Curve, z: Ints, x: Ints, lower: Floats, upper: Floats) -> list[Cones]:
    """Tangents on one side and the chord on the other, where the function bends one way."""
    bend = curve.bend(lower[x], upper[x]) * (lower[x] < upper[x])
    z, x, bend = z[bend != 0], x[bend != 0], bend[bend != 0]
    least, most = lower[x], upper[x]

    def above(point: Floats, slope: Floats, sign: Floats) -> Cones:
        z_all, x_all, sign = (np.resize(part, len(point)) for part in (z, x, sign))
        matrix: sparse.csr_array = linear_rows(len(lower), (z_all, sign), (x_all, -sign * slope))
        value = curve.value(point)
        return planes(matrix, sign * (slope * point - value) + 1e-12 * (np.abs(value) + np.abs(slope * point)))

    start = np.where(np.isfinite(least), least, np.minimum(most, 1) - 2)
    points = (start + np.outer(_TANGENTS, np.where(np.isfinite(most), most, np.maximum(start, 0) + 1) - start)).ravel()
    rise = (curve.value(most) - curve.value(least)) / (most - least)
    return [above(points, curve.slope(points), bend), above(least, rise, -bend)]
