"""Run a tape for WIDTH individuals at a time. It is compiled once, for all models.

Lanes never mix, so a point's result is the same in any batch. Numba's cache watches this file alone:
touch it after changing what it imports.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from olsopt.blackbox.lanes import (
    WIDTH,
    absolute,
    all_at_most,
    every,
    floor,
    if_less,
    load,
    multiply_add,
    sqrt,
    store,
)
from olsopt.blackbox.newton import CONVERGED, HUGE, MOST_SETBACKS, MOST_STEPS, Answers
from olsopt.blackbox.tape import CODES, ONE_REGISTER, ZERO_REGISTER, Tape
from olsopt.grid.tables import Floats
from olsopt.support.tolerances import FEASIBILITY

_SIN, _INVERSE, _SQRT = CODES["sin"], CODES["inverse"], CODES["sqrt"]
_SCALAR = "abs max exp log tan asin acos atan sinh cosh tanh asinh acosh atanh floor sign pow at_most only_if"
_FIRST_SCALAR = CODES["abs"]
assert list(CODES)[_FIRST_SCALAR:] == _SCALAR.split(), "_scalar_function counts on this order"

# Taylor series in r² on |r| ≤ π/4, highest power first; what is left out is below 1e-16.
_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1))
_COSINE_SERIES = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
# π/2 in two parts. The first has 24 bits, so that a whole multiple of it is exact.
_QUARTER_TURN = float(np.float32(math.pi / 2))
_QUARTER_TURN_REST = (math.pi / 2 - _QUARTER_TURN) + math.cos(math.pi / 2)

_compiled = njit(cache=True, error_model="numpy")


@_compiled
def _scalar_function(code: int, a: float, b: float) -> float:
    n = code - _FIRST_SCALAR
    if n == 0:
        return abs(a)
    if n == 1:
        return a if a > b or math.isnan(a) else b
    if n < 5:
        return math.exp(a) if n == 2 else math.log(a) if n == 3 else math.tan(a)
    if n < 8:
        return math.asin(a) if n == 5 else math.acos(a) if n == 6 else math.atan(a)
    if n < 11:
        return math.sinh(a) if n == 8 else math.cosh(a) if n == 9 else math.tanh(a)
    if n < 14:
        return math.asinh(a) if n == 11 else math.acosh(a) if n == 12 else math.atanh(a)
    if n < 17:
        return np.floor(a) if n == 14 else np.sign(a) if n == 15 else a**b
    if n == 17:
        return 1.0 if a <= b else 0.0
    return a if b != 0 else 0.0


@njit(inline="always")
def _sine_and_cosine(angle: Any) -> tuple[Any, Any]:
    half, zero = every(0.5), every(0.0)
    turns = floor(multiply_add(angle, every(2 / math.pi), half))
    rest = multiply_add(turns, every(-_QUARTER_TURN_REST), multiply_add(turns, every(-_QUARTER_TURN), angle))
    square, sine, cosine = rest * rest, zero, zero
    for coefficient in _SINE_SERIES:
        sine = multiply_add(sine, square, every(coefficient))
    for coefficient in _COSINE_SERIES:
        cosine = multiply_add(cosine, square, every(coefficient))
    sine = sine * rest
    half_turns = floor(turns * half)
    is_odd = turns - half_turns - half_turns
    sign = every(1.0) - every(2.0) * (half_turns - every(2.0) * floor(half_turns * half))
    return sign * if_less(is_odd, half, sine, cosine), sign * if_less(is_odd, half, cosine, zero - sine)


@_compiled
def _execute(instructions: Any, factors: Floats, begin: int, end: int, work: Floats) -> None:
    for i in range(np.uint64(begin), np.uint64(end)):
        code, target, a = instructions[i, 0], instructions[i, 1], instructions[i, 2]
        b, c = instructions[i, 3], instructions[i, 4]
        if code == 0:
            store(work, target, multiply_add(every(factors[i]) * load(work, a), load(work, b), load(work, c)))
        elif code == _SIN:
            sine, cosine = _sine_and_cosine(load(work, a))
            store(work, target, sine)
            store(work, c, cosine)
        elif code == _INVERSE:
            store(work, target, every(1.0) / load(work, a))
        elif code == _SQRT:
            store(work, target, sqrt(load(work, a)))
        else:
            for lane in range(WIDTH):
                work[target, lane] = _scalar_function(code, work[a, lane], work[b, lane])


@_compiled
def _largest(work: Floats, registers: Any, into: Floats, row: int) -> None:
    """The largest magnitude in each lane, with HUGE for anything larger or undefined."""
    largest, huge = every(0.0), every(HUGE)
    for register in registers:
        size = absolute(load(work, register))
        size = if_less(size, huge, size, huge)
        largest = if_less(largest, size, size, largest)
    store(into, row, largest)


_LEAST, _NOW, _IMPROVED, _RUNNING, _SETBACKS, _FAILED = range(6)


@_compiled
def _iterate(tape: Tape, work: Floats, best: Floats, state: Floats) -> None:
    """Newton's method in every lane. It leaves the best iterate, and its residual section, in `work`."""
    code, factors, ends, unknowns = tape.instructions, tape.factors, tape.section_ends, tape.unknowns
    zero = every(0.0)
    for k in range(len(unknowns)):
        store(work, unknowns[k], every(tape.start[k]))
    for row in range(len(state)):
        store(state, row, every(np.inf if row == _LEAST else 1.0 if row == _RUNNING else 0.0))
    for step in range(MOST_STEPS + 1):
        _execute(code, factors, 0, ends[0], work)
        _largest(work, tape.residuals, state, _NOW)
        for lane in range(WIDTH):
            now, least = state[_NOW, lane], state[_LEAST, lane]
            improved = now < least and state[_RUNNING, lane] > 0
            state[_IMPROVED, lane] = improved
            if improved:
                state[_LEAST, lane] = now
            else:
                state[_SETBACKS, lane] += 1
            stalled = state[_SETBACKS, lane] >= MOST_SETBACKS or (not improved and least <= FEASIBILITY)
            if now <= CONVERGED or now >= HUGE or stalled or step == MOST_STEPS:
                state[_RUNNING, lane] = 0
        improved_lanes = load(state, _IMPROVED)
        for k in range(len(unknowns)):
            store(best, k, if_less(zero, improved_lanes, load(work, unknowns[k]), load(best, k)))
        if all_at_most(load(state, _RUNNING), zero):
            break
        _execute(code, factors, ends[0], ends[1], work)
        _largest(work, tape.steps, state, _NOW)
        for lane in range(WIDTH):
            if state[_RUNNING, lane] > 0 and state[_NOW, lane] >= HUGE:
                state[_FAILED, lane], state[_RUNNING, lane] = 1, 0
        running = load(state, _RUNNING)
        for k in range(len(unknowns)):
            value = load(work, unknowns[k])
            store(work, unknowns[k], if_less(zero, running, value - load(work, tape.steps[k]), value))
    now_lanes, least_lanes = load(state, _NOW), load(state, _LEAST)
    if not (all_at_most(now_lanes, least_lanes) and all_at_most(least_lanes, now_lanes)):
        for k in range(len(unknowns)):
            store(work, unknowns[k], load(best, k))
        _execute(code, factors, 0, ends[0], work)


@_compiled
def _run(tape: Tape, points: Floats, answers: Answers, work: Floats, best: Floats, state: Floats) -> None:
    store(work, ONE_REGISTER, every(1.0))
    store(work, ZERO_REGISTER, every(0.0))
    for first in range(0, len(points), WIDTH):
        count = min(WIDTH, len(points) - first)
        for lane in range(WIDTH):
            point = first + min(lane, count - 1)
            for k in range(len(tape.controls)):
                work[tape.controls[k], lane] = points[point, k]
        _iterate(tape, work, best, state)
        _execute(tape.instructions, tape.factors, tape.section_ends[1], tape.section_ends[2], work)
        for k in range(len(tape.limits)):
            register, lower, upper = tape.limits[k], tape.limit_lower[k], tape.limit_upper[k]
            values = load(work, register)
            if all_at_most(every(lower), values) and all_at_most(values, every(upper)):
                continue
            for lane in range(count):
                value = work[register, lane]
                missed = max(lower - value, value - upper, 0.0) if math.isfinite(value) else HUGE
                answers.violations[first + lane, 2 + k] = missed
                answers.total[first + lane] += missed
                answers.worst[first + lane] = max(answers.worst[first + lane], missed)
        for lane in range(count):
            point, least = first + lane, state[_LEAST, lane]
            answers.mismatch[point] = least
            if least <= FEASIBILITY:
                answers.needs_pivoting[point] = not abs(work[tape.pivoted, lane]) < HUGE
            else:
                answers.needs_pivoting[point] = state[_FAILED, lane] > 0
            for k in range(len(tape.objectives)):
                answers.objectives[point, k] = work[tape.objectives[k], lane]
            for k in range(answers.unknowns.shape[1]):
                answers.unknowns[point, k] = work[tape.unknowns[k], lane]


def run(tape: Tape, points: Floats, answers: Answers) -> None:
    rows = tape.size + len(tape.unknowns) + 6
    memory = np.empty(rows * WIDTH + 8)
    skipped = -memory.ctypes.data % 64 // 8  # a register that straddles cache lines is slower
    aligned = memory[skipped : skipped + rows * WIDTH].reshape(rows, WIDTH)
    _run(tape, points, answers, aligned[: tape.size], aligned[tape.size : -6], aligned[-6:])
