import numpy as np
import pytest

from vitok._core.errors import NoSolutionError
from vitok._core.parameters import Parameter
from vitok._estimation.problem import Linearisation, Prior, Problem, RowLabels
from vitok._estimation.solver import solve
from vitok._estimation.stages import stretches


def unknowns(names, values=0.0, plausible=1e6, essential=False):
    return [
        Parameter(n, "", float(v), plausible, essential=essential)
        for n, v in zip(names, np.broadcast_to(values, len(names)), strict=True)
    ]


def linear(matrix, observed):
    return lambda x: Linearisation(observed - matrix @ x, matrix)


def test_a_linear_problem_with_a_correlated_prior_has_the_textbook_answer():
    random = np.random.default_rng(4)
    matrix, observed = random.normal(size=(20, 3)), random.normal(size=20) * 30
    mean, covariance = np.array([1.0, -2]), np.array([[0.04, 0.03], [0.03, 0.09]])
    solution = solve(Problem(unknowns("abc"), linear(matrix, observed), [Prior(["c", "a"], mean, covariance)]))
    pick = np.array([[0, 0, 1], [1, 0, 0]])
    information = matrix.T @ matrix + pick.T @ np.linalg.inv(covariance) @ pick
    expected = np.linalg.solve(information, matrix.T @ observed + pick.T @ np.linalg.solve(covariance, mean))
    np.testing.assert_allclose(solution.values, expected)
    np.testing.assert_allclose(solution.covariance, np.linalg.inv(information))
    assert solution.failure is None


def test_damping_reaches_a_nist_answer_from_its_far_start():
    # MGH10 of NIST's reference data sets, one of their hardest, from the nearer of its two official starts.
    x = np.arange(50, 126, 5.0)
    y = np.array(
        [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872.0]
    )

    def model(b):
        f = b[0] * np.exp(b[1] / (x + b[2]))
        return Linearisation(y - f, np.column_stack([f / b[0], f / (x + b[2]), -f * b[1] / (x + b[2]) ** 2]))

    solution = solve(Problem(unknowns("abc", [0.02, 4000, 250]), model))
    np.testing.assert_allclose(solution.values, [5.6096364710e-03, 6.1813463463e03, 3.4522363462e02], rtol=1e-3)


def test_impossible_trial_values_only_shorten_the_step():
    def model(x):
        if x[0] <= 0:
            raise NoSolutionError("no logarithm")
        return Linearisation(-1000 * np.log(x), 1000 / x[None])

    assert solve(Problem(unknowns("a", 500), model)).values[0] == pytest.approx(1, abs=1e-4)


def test_twins_are_named_and_held():
    t = np.linspace(0, 1, 30)
    matrix = np.column_stack([t, np.ones(30), np.ones(30)])
    solution = solve(Problem(unknowns(["slope", "bias", "delay"], plausible=10), linear(matrix, 2 * t + 3)))
    assert (solution.held, solution.twins, solution.failure) == (["bias", "delay"], [("bias", "delay")], None)
    assert solution.sigmas[1] > 5
    assert solution.values[0] == pytest.approx(2, abs=0.01)


def test_too_few_measurements_is_a_failure_that_names_the_unknowns():
    solution = solve(Problem(unknowns("abc", essential=True), linear(np.array([[1.0, 1, 0], [0, 0, 1]]), np.ones(2))))
    assert "cannot determine a, b." in solution.failure
    assert "2 measured values for 3 unknowns" in solution.failure


@pytest.mark.parametrize("bad_rows, bad_sources", [(20, 1), (300, 1), (30, 2)])
@pytest.mark.parametrize("seed", range(5))
def test_wrong_sources_are_found_even_when_they_hold_most_of_the_data(bad_rows, bad_sources, seed):
    random = np.random.default_rng(seed)
    source = np.repeat(np.arange(6), [bad_rows] * bad_sources + [30] * (6 - bad_sources))
    t = random.uniform(-1, 1, len(source))
    matrix, truth = np.polynomial.legendre.legvander(t, 5), random.normal(size=6) * 1e4
    observed = matrix @ truth + random.normal(size=len(t)) + (source < bad_sources) * 2000 * np.sin(40 * t + source)
    observed[-3:] += [15, -300, 1e7]
    labels = RowLabels(np.arange(len(t)), source, np.zeros(len(t), int))
    solution = solve(Problem(unknowns("abcdef"), linear(matrix, observed), labels=labels))
    assert solution.bad_sources == list(range(bad_sources))
    assert np.array_equal(solution.kept[source >= bad_sources][-4:], [True, False, False, False])
    assert np.all(np.abs(solution.values - truth) < 4 * solution.sigmas)


@pytest.mark.parametrize("noise", [0.1, 1, 30])
def test_clean_data_lose_almost_nothing_whatever_sigma_was_stated(noise):
    random = np.random.default_rng(5)
    matrix, rows = random.normal(size=(2000, 4)), np.arange(2000)
    problem = Problem(
        unknowns("abcd"), linear(matrix, random.normal(size=2000) * noise), labels=RowLabels(rows, rows % 7, 0 * rows)
    )
    assert np.count_nonzero(~solve(problem).kept) <= 2


def test_a_large_fit_ends_when_it_meets_the_rounding_of_its_model():
    random = np.random.default_rng(1)
    matrix, observed = random.normal(size=(2000, 900)), random.normal(size=2000)

    def rounded(x):
        return Linearisation(observed - matrix @ x + 0.012 * random.normal(size=2000), matrix)

    solution = solve(Problem(unknowns([f"p{k}" for k in range(900)]), rounded))
    assert solution.converged
    assert solution.iterations <= 3
    assert np.abs((solution.values - np.linalg.lstsq(matrix, observed)[0]) / solution.sigmas).max() < 0.1


@pytest.mark.parametrize("seed", range(6))
def test_a_good_step_is_taken_though_rounding_in_many_rows_raises_the_cost(seed):
    random = np.random.default_rng(seed)
    matrix, observed = random.normal(size=(100_000, 2)), random.normal(size=100_000)
    best, calls = np.linalg.lstsq(matrix, observed)[0], []

    def rounded(x):
        calls.append(x)
        return Linearisation(observed - matrix @ x + 0.003 * random.normal(size=100_000), matrix)

    solution = solve(Problem(unknowns("ab", best + 0.6 / np.sqrt(100_000)), rounded))
    assert solution.converged
    assert len(calls) == 2
    assert np.abs((solution.values - best) / solution.sigmas).max() < 0.02


def test_stages_are_narrower_where_there_are_many_rows():
    lives, pushes = np.arange(1.0, 401).reshape(200, 2), np.zeros((2, 6, 200))
    few, many = (stretches(lives, pushes, rows) for rows in (2000, 80_000))
    assert max(len(own.columns) for own in many) < max(len(own.columns) for own in few) / 2
    assert sorted({column for own in many for column in own.columns}) == list(range(200))
