"""The helpers that treat many numbers at once must agree with doing them one by one."""

import numpy as np
import pytest

from vitok._core.arrays import in_blocks
from vitok._core.fixed_point import fixed_point
from vitok._core.interpolation import interpolate_rows


def letters(*lines):
    return np.frombuffer("".join(lines).encode(), np.uint8).reshape(len(lines), -1)


@pytest.mark.parametrize("form", ["14.6f", "9.7f", "7.0f", "16.8f"])
def test_fixed_point_numbers_are_read_to_the_last_bit(form):
    width, decimals = map(int, form[:-1].split("."))
    random = np.random.default_rng(0)
    values = random.uniform(-1, 1, 500) * 10.0 ** random.integers(-3, width - decimals - 1, 500)
    texts = [text for value in values if len(text := format(value, form)) == width]
    assert fixed_point(letters(*texts)).tolist() == list(map(float, texts))


def test_a_blank_is_missing_and_the_leading_zero_is_optional():
    np.testing.assert_array_equal(fixed_point(letters(" -.25", "     ", "  .50")), [-0.25, np.nan, 0.5])


@pytest.mark.parametrize(
    "odd",
    ["1 2.50", " 1-.50", "--1.50", " 12.5 ", "12.500", "  1250", "1.2.50", " 1.5e1", "   .  ", " 1_.50", "     -"],
)
def test_anything_odd_is_left_to_a_closer_look(odd):
    assert fixed_point(letters(" 12.50", odd)) is None


@pytest.mark.parametrize("points", [4, 8, 12])
def test_interpolation_is_exact_for_a_polynomial_out_to_the_ends(points):
    polynomial = np.polynomial.Chebyshev(np.ones(points), domain=[0, 30])
    places = np.append(np.random.default_rng(0).uniform(0, 30, 200), [0, 30])
    found = interpolate_rows(polynomial(np.arange(31.0))[:, None], places, points)
    np.testing.assert_allclose(found[:, 0], polynomial(places), rtol=0, atol=1e-11)


@pytest.mark.parametrize("count", [0, 5, 10_000])
def test_blocks_keep_the_rows_together_and_in_order(count):
    rows = np.arange(3.0 * count).reshape(count, 3)
    np.testing.assert_array_equal(in_blocks(np.add, rows, rows[:, :1]), rows + rows[:, :1])
