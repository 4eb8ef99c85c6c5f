import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from analysis.friction import factor_and_exponent, friction_factor, friction_loss_m

FORMULAS = ["swamee-jain", "blasius"]


@given(st.floats(1e4, 1e6), st.floats(0, 1e-3))
def test_turbulent_factor_is_near_colebrooks(re, roughness):
    colebrook = brentq(lambda f: f**-0.5 + 2 * math.log10(roughness / 3.7 + 2.51 / (re * f**0.5)), 1e-3, 1)
    assert friction_factor(re, roughness) == pytest.approx(colebrook, rel=0.015)


def test_laminar_loss_is_poiseuilles():
    poiseuille = 128 * 1e-6 * 10 * (20 / 3.6e6) / (math.pi * 9.81 * 0.01**4)
    assert friction_loss_m([0, 20], 10, 10, 1e-6).tolist() == pytest.approx([0, poiseuille])


def test_blasius():
    assert friction_factor(1e4, formula="blasius") == pytest.approx(0.03164)


@pytest.mark.parametrize("formula", FORMULAS)
def test_factor_is_smooth_and_loss_rises_through_every_regime(formula):
    re = np.geomspace(500, 20_000, 4000)
    factor, exponent = factor_and_exponent(re, 1e-4, formula)
    assert np.gradient(np.log(factor), np.log(re)) == pytest.approx(exponent, abs=0.01)
    assert (np.diff(factor * re**2) > 0).all()
