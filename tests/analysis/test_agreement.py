import math

import HydroErr
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.agreement import agreement, camargo_class
from analysis.errors import InputError

# Feitosa Filho et al., Table 4.
OBSERVED = [22.18, 13.31, 6.36, 4.03, 0.44, 0.08]
PREDICTED = [9.43, 7.17, 2.96, 0.92, 0.33, 0.01]
HYDROERR = {
    "nse": "nse",
    "rmse": "rmse",
    "mae": "mae",
    "bias": "me",
    "r": "pearson_r",
    "d": "d",
    "mape": "mape",
}


@pytest.mark.parametrize("seed", range(5))
def test_indices_match_hydroerr(seed):
    random = np.random.default_rng(seed)
    observed = random.uniform(1, 50, 40)
    predicted = observed * random.uniform(0.3, 1.5) + random.normal(0, 4, 40) + 15
    fit = agreement(observed, predicted)
    for ours, theirs in HYDROERR.items():
        assert getattr(fit, ours) == pytest.approx(getattr(HydroErr, theirs)(predicted, observed), rel=1e-12)
    assert fit.c == pytest.approx(HydroErr.pearson_r(predicted, observed) * HydroErr.d(predicted, observed))
    assert fit.ss == pytest.approx(40 * HydroErr.mse(predicted, observed))


def test_table_4_of_the_venturi_paper():
    fit = agreement(OBSERVED, PREDICTED)
    assert (fit.nse, fit.cpd) == pytest.approx((0.397, 0.603), abs=5e-4)
    assert (fit.pre_mean, fit.mapd) == pytest.approx((57.79, -57.79), abs=5e-3)


def test_rmspd_divides_by_the_observation_or_by_the_reference():
    assert agreement([10, 20], [13, 12]).rmspd == pytest.approx(math.sqrt((30**2 + 40**2) / 2))
    assert agreement([10, 20], [13, 12], reference=100).rmspd == pytest.approx(math.sqrt((9 + 64) / 2))


def test_a_zero_observation_leaves_only_the_percentages():
    fit = agreement([0, 10, 20], [3, 9, 18])
    assert (fit.n, fit.n_zero_observed, fit.ss) == (3, 1, 14)
    assert fit.pre_mean == pytest.approx(10)


@pytest.mark.parametrize("observed", [[], [0.1], [0.1, 0.1, 0.1]])
def test_without_variation_there_is_no_nse_and_no_class(observed):
    fit = agreement(observed, [0.2, 0.3, 0.5][: len(observed)])
    assert math.isnan(fit.nse) and math.isnan(fit.r) and fit.c_class is None


@pytest.mark.parametrize(("observed", "predicted"), [([1, 2], [1]), ([1, 2], [1, math.nan])])
def test_unpaired_values_are_refused(observed, predicted):
    with pytest.raises(InputError):
        agreement(observed, predicted)


@pytest.mark.parametrize(
    ("low", "high", "name"),
    [
        (0.86, 1, "optimal"),
        (0.76, 0.85, "very good"),
        (0.66, 0.75, "good"),
        (0.61, 0.65, "median"),
        (0.51, 0.60, "tolerable"),
        (0.41, 0.50, "bad"),
        (-1, 0.40, "very bad"),
    ],
)
def test_camargo_classes(low, high, name):
    assert camargo_class(low - 0.004) == camargo_class(high + 0.004) == name


@given(st.lists(st.tuples(st.integers(1, 999), st.integers(1, 999)), min_size=2), st.floats(1e-6, 1e6))
def test_indices_are_bounded_and_free_of_the_unit(pairs, factor):
    observed, predicted = np.array(pairs, dtype=float).T
    fit, scaled = agreement(observed, predicted), agreement(factor * observed, factor * predicted)
    assert not (fit.nse > 1 or fit.d > 1 or fit.d < -1e-12 or abs(fit.r) > 1)
    for name in ("nse", "d", "r", "pre_mean", "rmspd"):
        assert getattr(scaled, name) == pytest.approx(getattr(fit, name), abs=1e-9, nan_ok=True)
