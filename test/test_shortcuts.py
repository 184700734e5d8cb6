"""The compiler's shortcuts mean what Python means."""

import math

import numpy as np
import pytest

from gyro_denoise.kernel import COMPILED, Floats, allocate, column, kernel, seldom, vector

pytestmark = [
    pytest.mark.skipif(not COMPILED, reason="needs numba"),
    pytest.mark.filterwarnings("error::gyro_denoise.compiler.control.InterpretedWarning"),
]


class Box:
    flag: bool
    count: int
    level: float
    table: Floats = vector(2, 3)


@kernel
def _elements(x, i, j):
    x[j, i] += 1
    return x[i, j], x[-1, 0], len(x), x[i][j]


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray])
def test_indices_count_from_either_end(layout):
    for i in range(-3, 3):
        for j in range(-3, 3):
            x, y = (layout(np.arange(12.0).reshape(4, 3)) for _ in range(2))
            assert _elements(x, i, j) == _elements.py_func(y, i, j) and (x == y).all()


@kernel
def _visited(start, stop, step):
    plain = stepped = 0
    for i in range(start, stop):
        for j in range(i):
            plain = 3 * plain + i - j
    for i in range(start, stop, step):
        stepped = 7 * stepped + i
    return plain, stepped


def test_loops_visit_what_range_gives():
    for start in range(-3, 5):
        for stop in range(-3, 5):
            for step in (-2, -1, 1, 3):
                assert _visited(start, stop, step) == _visited.py_func(start, stop, step)


@kernel
def _extremes(a, b, n):
    return max(a, b), min(a, b), max(a, n, b), min(n, 2), a**2


def test_min_and_max_treat_nan_as_python_does():
    values = (math.nan, -math.inf, -1.5, 0.0, 4.0)
    for a in values:
        for b in values:
            np.testing.assert_equal(_extremes(a, b, 3), _extremes.py_func(a, b, 3))


@seldom
def _fill(row, value):
    for i in range(len(row)):
        row[i] = value + i


@kernel
def _through_two_names(boxes, first, second):
    a, b = boxes[first], boxes[second]
    a.level, a.table[1, -1], a.flag = 1.0, 2.0, True
    b.level, b.count, b.flag = 5.0, a.count + 7, not a.flag
    _fill(b.table[1], 10.0)
    return a.level, a.table[1, 2], a.count, a.flag


def test_a_write_is_seen_through_every_name_for_the_same_field_and_no_other():
    boxes = allocate(Box, 2)
    assert _through_two_names(boxes, 0, 1) == (1.0, 2.0, 0, True)
    assert _through_two_names(boxes, 0, 0) == (5.0, 12.0, 7, False)
    assert column(boxes, "table")[1].tolist() == [[0.0, 0.0, 0.0], [10.0, 11.0, 12.0]]


@kernel
def _refuse(x):
    if x < 0.0:
        raise ValueError("negative")


@kernel
def _halve(x):
    _refuse(x)
    return 0.5 * x, x > 1.0


@kernel
def _quarter(x):
    return _halve(_halve(x)[0])


def test_results_and_exceptions_pass_through_nested_kernels():
    assert _quarter(8.0) == (2.0, True)
    with pytest.raises(ValueError, match="negative"):
        _quarter(-1.0)
