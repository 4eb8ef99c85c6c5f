"""Least squares with standard errors, for any model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.messages import _

# Differences below this fraction of the values are rounding, not measurement.
_ROUNDING = 1e-10


def student_t(dof: float) -> float:
    """Return the factor that turns a standard error into half a 95 % interval; NaN without freedom.

    >>> round(student_t(10), 3)
    2.228
    """
    from scipy.special import stdtrit

    return float(stdtrit(dof, 0.975)) if dof > 0 else math.nan


def r_squared(observed: ArrayLike, residuals: ArrayLike) -> float:
    """Return 1 - RSS / sum((o - mean)²); NaN where the observations do not vary.

    >>> r_squared([1, 2, 3], [0.5, 0, -0.5])
    0.75
    """
    values = np.asarray(observed, dtype=float)
    if np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return math.nan
    return float(1 - np.sum(np.square(residuals)) / np.sum((values - values.mean()) ** 2))


def aicc(observed: ArrayLike, residuals: ArrayLike, parameters: int) -> float:
    """Return AICc = n ln(RSS/n) + 2K + 2K(K + 1)/(n - K - 1), where K counts the variance too.

    Akaike's criterion with the small-sample term of Hurvich and Tsai. NaN unless n > K + 1. An exact fit
    is scored as if it had rounding errors, so that it stays finite and exact fits tie.

    >>> round(aicc([1, 2, 3, 4, 5, 6], [1, -1, 1, -1, 1, -1], parameters=2), 6)
    18.0
    """
    n, k = np.size(observed), parameters + 1
    if n <= k + 1:
        return math.nan
    floor = max(_ROUNDING**2 * float(np.mean(np.square(observed))), 1e-300)
    variance = max(float(np.mean(np.square(residuals))), floor)
    return n * math.log(variance) + 2 * k + 2 * k * (k + 1) / (n - k - 1)


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A fit. With as many parameters as observations, everything about its uncertainty is NaN."""

    params: Floats
    root_covariance: Floats  # R with R·Rᵀ the covariance: it keeps its digits when parameters correlate
    observed: Floats
    residuals: Floats  # observed less fitted

    @property
    def dof(self) -> int:
        return len(self.observed) - len(self.params)

    @property
    def stderr(self) -> Floats:
        return self.stderr_of(np.eye(len(self.params)))

    @property
    def rmse(self) -> float:
        """The root of RSS / n."""
        return math.sqrt(np.mean(self.residuals**2))

    @property
    def r2(self) -> float:
        return r_squared(self.observed, self.residuals)

    def stderr_of(self, gradients: ArrayLike) -> Floats:
        """Return the standard errors of functions of the parameters, given a row of derivatives for each."""
        spread = np.atleast_2d(np.asarray(gradients, dtype=float)) @ self.root_covariance
        return np.asarray(np.hypot.reduce(np.abs(spread), axis=1), dtype=float)

    def interval(self, index: int) -> tuple[float, float]:
        """Return the 95 % interval of one parameter."""
        half = student_t(self.dof) * float(self.stderr[index])
        return float(self.params[index]) - half, float(self.params[index]) + half


def _pseudo_inverse(jacobian: Floats) -> Floats:
    """Invert with the columns scaled alike, so that the result does not depend on units."""
    rows, columns = jacobian.shape
    scale = np.linalg.norm(jacobian, axis=0)
    if rows >= columns and np.all(np.isfinite(scale) & (scale > 0)):
        left, singular, right = np.linalg.svd(jacobian / scale, full_matrices=False)
        if singular[-1] > 1e-12 * singular[0]:
            return np.asarray((right.T / singular / scale[:, None]) @ left.T, dtype=float)
    raise InputError(
        _("The data cannot fix {count} parameters. Measure under more different conditions.", count=columns)
    )


def describe_fit(params: Floats, jacobian: Floats, observed: Floats, fitted: Floats) -> LeastSquares:
    """Attach the covariance s²(JᵀJ)⁻¹ to parameters found by any method."""
    residuals, dof = observed - fitted, len(observed) - len(params)
    deviation = math.sqrt(np.sum(residuals**2) / dof) if dof > 0 else math.nan
    root = np.linalg.qr(_pseudo_inverse(jacobian).T).R.T
    return LeastSquares(params, deviation * root, observed, residuals)


def fit_linear(design: ArrayLike, observed: ArrayLike) -> LeastSquares:
    """Fit observed = design · params; the design has a row for each observation.

    >>> fit = fit_linear([[1, 0], [1, 1], [1, 2], [1, 3]], [1.1, 2.9, 4.9, 7.1])
    >>> fit.params.round(2).tolist(), fit.stderr.round(3).tolist()
    ([1.0, 2.0], [0.118, 0.063])
    """
    matrix, values = np.asarray(design, dtype=float), np.asarray(observed, dtype=float)
    params = _pseudo_inverse(matrix) @ values
    return describe_fit(params, matrix, values, matrix @ params)


def fit_nonlinear(
    predict: Callable[[Floats], ArrayLike],
    start: ArrayLike,
    observed: ArrayLike,
    bounds: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
) -> LeastSquares:
    """Fit observed = predict(params), from a first guess.

    >>> x = np.array([1.0, 2, 3, 4])
    >>> fit_nonlinear(lambda p: p[0] * x ** p[1], [1, 1], 3 * x**0.5).params.round(6).tolist()
    [3.0, 0.5]
    """
    from scipy.optimize import least_squares

    values = np.asarray(observed, dtype=float)
    with np.errstate(all="ignore"):
        found = least_squares(
            lambda params: np.asarray(predict(params), dtype=float) - values,
            np.asarray(start, dtype=float),
            jac="3-point",
            bounds=bounds,
            x_scale="jac",
            ftol=1e-14,
            xtol=1e-14,
            gtol=1e-14,
        )
    if not found.success:
        raise InputError(_("The fit does not converge. Check the data for wrong values."))
    return describe_fit(found.x, found.jac, values, values + found.fun)
