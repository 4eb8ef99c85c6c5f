import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.agreement import agreement
from analysis.errors import InputError
from analysis.venturi import Bores, Plateau, Quadratic, performance
from analysis.venturi_fit import fit_nozzle, fit_plateau, fit_quadratic, fit_suction, reaches_plateau
from analysis.venturi_system import Injector, Installation

# Feitosa Filho et al., Tables 2 and 3. The models are linear in flow, so these stay in 1e-5 m³/s.
MAIN_40 = (0.818439, -0.000787, -1.96379, 0.005511)
SECONDARY_25 = (0.156755, -0.000109, -0.230618, 0.000248)
K_25 = 5.616
PLATEAU = Plateau(1000, 3400, 0.6)


def printed(c, d1, d2):
    return c[0] * d1 + c[1] * d1**2 + c[2] * d2 + c[3] * d2**2


def pair(inlet, chamber=-9.806):
    return Installation(
        Injector(Quadratic(*MAIN_40)), Injector(Quadratic(*SECONDARY_25), K_25), inlet, chamber
    )


def grid(ratios, inlets=(200.0, 400.0, 600.0)):
    d1 = np.repeat(inlets, len(ratios))
    return d1, d1 * np.tile(ratios, len(inlets))


def test_operating_point_of_the_paper():
    point = pair(392.24).at(147.09)
    assert (point.intermediate_kpa, point.suction_lph) == pytest.approx((131.3, 17.8), abs=0.05)


def test_the_spurious_root_is_passed_over():
    spurious, d1 = -91.7, 588.36 + 9.806
    delivered = printed(SECONDARY_25, d1, spurious + 9.806) + K_25 * math.sqrt(d1)
    assert printed(MAIN_40, 588.36 - spurious, 274.57 - spurious) == pytest.approx(delivered, abs=0.2)
    assert pair(588.36).at(274.57).intermediate_kpa == pytest.approx(254.5, abs=0.15)


@pytest.mark.parametrize(("inlet", "outlet"), [(392, 356), (392, 392), (686, 624), (686, 561)])
def test_no_suction_where_only_a_spurious_root_or_a_rising_parabola_is_left(inlet, outlet):
    point = pair(inlet).at(outlet)
    assert (point.status, point.suction_lph) == ("no-suction", 0)


@given(st.floats(147.09, 686.42), st.floats(-20, 0), st.floats(0, 1))
def test_mass_balance_holds_over_the_tested_range(inlet, chamber, share):
    outlet = share * inlet
    point = pair(inlet, chamber).at(outlet)
    assert point.suction_lph >= 0
    assert point.status == "draws" or share > 0.5
    if point.status == "draws":
        between = point.intermediate_kpa
        suction = printed(SECONDARY_25, inlet - chamber, between - chamber)
        taken = printed(MAIN_40, inlet - between, outlet - between)
        assert point.suction_lph == pytest.approx(suction)
        assert taken == pytest.approx(suction + K_25 * math.sqrt(inlet - chamber))
        assert abs(between - outlet) < 0.2 * inlet  # spurious roots lie 300 kPa or more below the outlet


@pytest.mark.parametrize("inlet", [147.09, 392.24, 686.42])
def test_suction_never_grows_with_the_outlet_pressure(inlet):
    assert (np.diff([point.suction_lph for point in pair(inlet).sweep()]) <= 0).all()


def test_a_main_injector_that_outdraws_the_secondary_has_no_solution():
    site = Installation(Injector(Plateau(9000, 30000, 0.6)), Injector(PLATEAU, 50), 400, -10)
    point = site.at(20)
    assert point.status == "no-solution" and math.isnan(point.suction_lph)
    assert site.at(220).status == "draws"


def test_a_main_injector_too_small_for_the_secondary_gives_no_suction():
    site = Installation(Injector(PLATEAU), Injector(PLATEAU, 200), 400, -10)
    assert (site.at(20).status, site.onset()) == ("no-suction", None)


@pytest.mark.parametrize("wanted", [0.5, 17.8, 40])
def test_the_inverse_gives_back_the_wanted_rate(wanted):
    site = pair(392.24)
    assert site.at(site.outlet_for(wanted).outlet_kpa).suction_lph == pytest.approx(wanted, rel=1e-6)


def test_onset_and_plateau_of_one_injector():
    site = Installation(Injector(PLATEAU, 200), None, 390, -10)
    assert site.onset().outlet_kpa == pytest.approx(0.6 * 400 - 10)
    assert site.level_off().outlet_kpa == pytest.approx((0.6 - 1000 / 3400) * 400 - 10)
    assert astuple(site.outlet_for(1000)) == pytest.approx(astuple(site.level_off()), abs=0, nan_ok=True)
    assert site.outlet_for(1001) is None
    assert site.at(50).motive_lph == 4000


@pytest.mark.parametrize(
    ("inlet", "chamber", "outlet", "words"),
    [(200, -10, 201, "above the inlet"), (200, -120, 50, "physical limit"), (0, -10, 0, "above zero")],
)
def test_impossible_pressures_are_named(inlet, chamber, outlet, words):
    with pytest.raises(InputError, match=words):
        pair(inlet, chamber).at(outlet)


def test_performance_worked_by_hand():
    cost = performance(300, -10, 100, suction_lph=100, motive_lph=600, secondary_motive_lph=400)
    assert cost.head_loss_kpa == pytest.approx((1000 * 300 - 100 * 10 - 1100 * 100) / 1100)
    assert (cost.injection_ratio_pct, cost.efficiency_jet_pump_pct) == pytest.approx((10, 5.5))
    assert cost.efficiency_paper_pct == pytest.approx(100 * 100 * 310 / (600 * 200))


@given(st.floats(10, 5000), st.floats(0.15, 0.35), st.floats(0.5, 0.7))
def test_plateau_fit_recovers_exact_points(q_max, level, r0):
    true = Plateau(q_max, q_max / (r0 - level), r0)
    d1, d2 = grid(np.linspace(0.05, 0.8, 12), [400.0])
    assert vars(fit_plateau(d1, d2, true.suction_lph(d1, d2))) == pytest.approx(vars(true), rel=1e-5)


def test_a_plateau_that_was_not_reached_is_not_extrapolated():
    d1, d2 = grid([0.4, 0.45, 0.5, 0.55], [400.0])
    model = fit_plateau(d1, d2, PLATEAU.suction_lph(d1, d2))
    assert model.q_max == pytest.approx(680)
    assert not reaches_plateau(model, d1, d2)


@pytest.mark.parametrize("suction", [[0, 0, 0, 0], [1001, 999, 1000, 997], [100, 200, 300, 400]])
def test_no_plateau_model_without_a_fall(suction):
    assert fit_plateau(*grid([0.1, 0.15, 0.2, 0.25], [400.0]), np.array(suction, dtype=float)) is None


@pytest.mark.parametrize(("true", "best"), [(PLATEAU, "plateau"), (Quadratic(*SECONDARY_25), "quadratic")])
def test_the_model_that_made_the_points_ranks_first(true, best):
    d1, d2 = grid(np.linspace(0.1, 0.8, 8))
    first, second = fit_suction(d1, d2, true.suction_lph(d1, d2), d1)
    assert first.name == best
    assert vars(first.model) == pytest.approx(vars(true))
    assert first.left_out.nse == pytest.approx(1) and second.left_out.nse < 0.99


def test_one_service_pressure_gives_no_quadratic_and_no_validation():
    d1, d2 = grid(np.linspace(0.1, 0.7, 8), [400.0])
    assert [(f.name, f.left_out) for f in fit_suction(d1, d2, PLATEAU.suction_lph(d1, d2), d1)] == [
        ("plateau", None)
    ]


@pytest.fixture
def table_1(shared):
    return np.loadtxt(shared / "papers/feitosa-table-1.csv", delimiter=",", skiprows=1).T


@pytest.mark.reference
def test_head_loss_and_efficiency_of_table_1(table_1):
    for inlet, d1, d2, main, fed, suction, loss, efficiency, _share in table_1.T:
        flows = 36 * suction, 36 * main, 36 * fed
        cost = performance(inlet, inlet - d1, inlet - d1 + d2, *flows, Bores(34.9, 18.67, 34.9))
        assert 3.4 <= round(100 * (cost.head_loss_kpa / loss - 1), 1) <= 4.6
        assert round(abs(cost.efficiency_paper_pct - efficiency), 2) <= 0.14


@pytest.mark.reference
def test_models_of_table_1(table_1):
    inlet, d1, d2, _main, fed, suction = table_1[:6]
    plateau, quadratic = fit_suction(d1, d2, suction, inlet)
    assert list(vars(plateau.model).values()) == pytest.approx([29.56, 94.46, 0.5971], rel=1e-4)
    assert (plateau.left_out.nse, quadratic.left_out.nse) == pytest.approx((0.969, 0.503), abs=5e-4)
    assert fit_nozzle(d1, fed, inlet).k == pytest.approx(K_25, abs=5e-4)


@pytest.mark.reference
def test_the_quadratic_scores_less_if_its_negative_flows_stand(table_1):
    inlet, d1, d2, _main, _fed, suction = table_1[:6]
    predicted = np.empty_like(suction)
    for out in (inlet == level for level in set(inlet)):
        model = fit_quadratic(d1[~out], d2[~out], suction[~out])
        predicted[out] = printed(list(vars(model).values()), d1[out], d2[out])
    assert agreement(suction, predicted).nse == pytest.approx(0.391, abs=5e-4)
