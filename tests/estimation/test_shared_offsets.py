"""Offsets that are eliminated give the answer of the full problem, in which each has a column."""

import numpy as np
import pytest

from vitok._core.parameters import Parameter
from vitok._estimation.influence import leverages
from vitok._estimation.offsets import SharedOffsets
from vitok._estimation.problem import Problem, RowLabels, StagedLinearisation
from vitok._estimation.solver import solve
from vitok._estimation.stages import single_stage

RANDOM = np.random.default_rng(3)
GROUP = np.repeat(np.arange(21), 7)
SLOPE = RANDOM.uniform(0.5, 3, len(GROUP)) * (GROUP > 0)
DESIGN = RANDOM.normal(size=(len(GROUP), 4))
FULL = np.hstack([DESIGN, SLOPE[:, None] * (GROUP[:, None] == np.arange(1, 21))])
OBSERVED = FULL @ np.append([1, 2, 3, 4], RANDOM.normal(0, 1e5, 20)) + RANDOM.normal(size=len(GROUP))


def problem(observed, **options):
    stage = single_stage(DESIGN)[0]._replace(offsets=SharedOffsets(np.arange(0, len(GROUP), 7), SLOPE))
    parameters = [Parameter(name, "", 0.0, 1e3) for name in "abcd"]
    return Problem(parameters, lambda x: StagedLinearisation(observed - DESIGN @ x, [stage]), **options)


def test_values_covariance_and_leverage_are_those_of_the_full_problem():
    weights = RANDOM.uniform(0.2, 1, len(GROUP))
    weights[[8, 30]] = 0
    found, weighted = solve(problem(OBSERVED, weights=weights)), FULL * weights[:, None]
    expected = np.linalg.lstsq(weighted, OBSERVED * weights)[0]
    assert found.values == pytest.approx(expected[:4], abs=1e-8)
    assert found.residual == pytest.approx(OBSERVED - FULL @ expected, abs=1e-7)
    assert found.covariance == pytest.approx(np.linalg.inv(weighted.T @ weighted)[:4, :4])
    assert leverages(found.system, weights) == pytest.approx(np.diag(weighted @ np.linalg.pinv(weighted)), abs=1e-9)


def test_an_outlier_does_not_take_the_rows_that_share_its_offset_with_it():
    observed, rows = OBSERVED.copy(), np.arange(len(GROUP))
    observed[[10, 75]] += [1e4, -40]
    found = solve(problem(observed, labels=RowLabels(rows, rows % 7, 0 * rows)))
    assert np.flatnonzero(~found.kept).tolist() == [10, 75]
    assert found.residual[[10, 75]] == pytest.approx([1e4, -40], abs=4)
