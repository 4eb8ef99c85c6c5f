import math

import numpy as np
import pytest
from scipy import stats

from analysis.errors import InputError
from analysis.fitting import aicc, fit_linear, fit_nonlinear

X = np.array([1.0, 2, 4, 5, 7, 9])
Y = np.array([2.2, 2.8, 5.3, 5.9, 8.4, 9.7])
LINE = np.column_stack([np.ones(6), X])


@pytest.mark.parametrize(
    "fit", [lambda: fit_linear(LINE, Y), lambda: fit_nonlinear(lambda p: p[0] + p[1] * X, [0, 0], Y)]
)
def test_a_line_agrees_with_scipy(fit):
    found, reference = fit(), stats.linregress(X, Y)
    assert found.params == pytest.approx([reference.intercept, reference.slope])
    assert found.stderr == pytest.approx([reference.intercept_stderr, reference.stderr])
    assert found.r2 == pytest.approx(reference.rvalue**2)
    assert found.interval(1) == pytest.approx(stats.t.interval(0.95, 4, reference.slope, reference.stderr))


def test_a_fit_without_freedom_has_no_uncertainty():
    fit = fit_linear(LINE[:2], Y[:2])
    assert fit.params == pytest.approx([1.6, 0.6])
    assert np.isnan([*fit.stderr, *fit.interval(0)]).all()


@pytest.mark.parametrize("design", [[[1, 5], [1, 5], [1, 5]], [[1, 0], [2, 0], [3, 0]], [[1, 2]]])
def test_parameters_that_the_data_cannot_fix_are_refused(design):
    with pytest.raises(InputError, match="cannot fix 2 parameters"):
        fit_linear(design, [1.0] * len(design))


def test_exact_fits_tie_at_a_finite_aicc():
    assert math.isfinite(aicc(Y, 0 * Y, 2))
    assert aicc(Y, 0 * Y, 2) == aicc(Y, 1e-15 * Y, 2) < aicc(Y, 0 * Y, 3)
    assert math.isnan(aicc(Y, 0.1 * Y, 4))
