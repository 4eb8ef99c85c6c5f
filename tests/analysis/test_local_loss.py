import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

from analysis.errors import InputError
from analysis.local_loss import BAGARELLO, FLORES, fit_relation, leave_one_out, obstruction_index
from analysis.loss_bench import PipeTest, bench_coefficient, fit_friction

INDICES = np.geomspace(0.005, 0.9, 9)
KS = 1.25 * INDICES**0.55 * np.array([1.1, 0.9, 1.05, 1.2, 0.85, 1, 0.95, 1.1, 0.97])
FLOWS = np.array([300.0, 500, 700, 900, 1100, 1300])


def test_the_check_values_of_flores_et_al():
    assert FLORES.k(0.183) == pytest.approx(0.4912, abs=5e-5)
    assert BAGARELLO.k([0.0088, 0.183]) == pytest.approx([0.079, 0.562], abs=5e-4)


@given(st.floats(4, 40), st.floats(0.05, 1))
def test_the_index_follows_from_the_open_share(bore, open_share):
    index = obstruction_index(bore, (1 - open_share) * math.pi * bore**2 / 4)
    assert index == pytest.approx(((1 - open_share) / open_share) ** 2, abs=1e-9)


@pytest.mark.parametrize(("bore", "area"), [(10, 79), (10, -1), (-10, 5)])
def test_impossible_geometry_is_refused(bore, area):
    with pytest.raises(InputError):
        obstruction_index(bore, area)


def scipy_fit(indices, ks):
    return curve_fit(lambda index, a, b: a * index**b, indices, ks)


def test_the_fit_is_on_k_itself():
    params, covariance = scipy_fit(INDICES, KS)
    fit = fit_relation(INDICES, KS)
    assert fit.params == pytest.approx(params, rel=1e-5)
    assert fit.stderr == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_each_k_is_predicted_without_itself():
    (a, b), _covariance = scipy_fit(INDICES[:-1], KS[:-1])
    assert leave_one_out(INDICES, KS)[-1] == pytest.approx(a * INDICES[-1] ** b, rel=1e-5)
    assert np.isnan(leave_one_out([0.1, 0.1, 0.3], [0.3, 0.4, 0.6])).tolist() == [False, False, True]


def pipe(k, viscosity, noise=0.0, flows=FLOWS):
    """20 m of 13.6 mm pipe with f = 0.3 Re^-0.24 and 40 emitters, computed without the program's formulas."""
    velocity = flows / 3.6e6 / (math.pi * 0.0136**2 / 4)
    factor = 0.3 * (velocity * 0.0136 / viscosity) ** -0.24
    losses = (factor * 20 / 0.0136 + 40 * k) * velocity**2 / 19.62
    each = np.ones(len(flows))
    return PipeTest(13.6, 20 * each, (40 if k else 0) * each, flows, losses + noise, viscosity * each)


def test_k_and_friction_are_recovered_although_the_water_warmed():
    friction = fit_friction(pipe(0, 1.0e-6))
    found = bench_coefficient(pipe(0.35, 0.9e-6), friction)
    assert (friction.a, friction.b, found.k) == pytest.approx((0.3, -0.24, 0.35))
    assert found.used.tolist() == [False, True, True, True, True, True]


def test_the_interval_of_k_covers_it():
    rng, covered = np.random.default_rng(0), []
    for _trial in range(100):
        friction = fit_friction(pipe(0, 1e-6, rng.normal(0, 0.05, 6)))
        found = bench_coefficient(pipe(0.35, 1e-6, rng.normal(0, 0.02, 6)), friction)
        covered.append(abs(found.k - 0.35) < found.uncertainty < 0.03)
    assert sum(covered) >= 92


def test_one_flow_gives_k_without_an_interval():
    one = np.array([900.0])
    found = bench_coefficient(pipe(0.35, 1e-6, flows=one), fit_friction(pipe(0, 1e-6, flows=one)))
    assert found.k == pytest.approx(0.35) and math.isnan(found.uncertainty)
