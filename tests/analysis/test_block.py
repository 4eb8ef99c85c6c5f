from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.block import NotConverged, solve
from analysis.errors import InputError
from analysis.friction import friction_loss_m, velocity_head_m
from analysis.network import Block, Emitter, Pipe, power_law
from analysis.water import kinematic_viscosity_m2_s
from tests.support.epanet import epanet_solve, library_path

DRIPPER = Emitter(power_law(0.4, 0.5))
BLOCK = Block(DRIPPER, Pipe(13, 0.5), [120] * 10, Pipe(35.7, 2))


def katif_law(pressure_kpa):
    return 1.6442 * 1.1985e8 ** (1 / pressure_kpa) * pressure_kpa**0.1603


KATIF = Emitter(katif_law, 30, 360)


def walked_pressures(pipe, inlet_kpa, outflows):
    """Walk down a pipe from its inlet, taking off each stretch's losses."""
    carried = outflows.sum() - np.cumsum(outflows) + outflows
    friction = friction_loss_m(
        carried.clip(min=0), pipe.diameter_mm, pipe.spacing_m, kinematic_viscosity_m2_s(20)
    )
    local = pipe.local_k * velocity_head_m(carried, pipe.diameter_mm)
    return inlet_kpa - 9.81 * np.cumsum(friction + local + pipe.spacing_m * pipe.slope_pct / 100)


@pytest.mark.skipif(library_path() is None, reason="epyt is not installed")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"lateral": Pipe(13, 0.5, -4), "manifold": Pipe(35.7, 2, 3)},
        {"lateral": Pipe(13, 0.5, 3, local_k=0.5, first_m=4), "manifold": Pipe(35.7, 2, -5, 0.2, 30)},
        {"emitters": [120, 7, 1, 90, 150], "temperature_c": 38},
        {"emitters": [200], "manifold": None, "lateral": Pipe(13, 0.5, roughness_mm=0.1)},
        {"factors": np.random.default_rng(1).uniform(0.3, 1.3, (10, 120))},
    ],
    ids=["level", "downhill", "uphill with local loss", "uneven and warm", "rough lateral", "clogged"],
)
def test_agrees_with_epanet(changes, tmp_path):
    block = replace(BLOCK, **changes)
    ours, theirs = solve(block, 120), epanet_solve(block, 120, 0.4, 0.5, tmp_path)
    assert np.ptp(theirs.pressure_kpa) > 15  # so that friction matters
    assert ours.flow_lph[block.present()] == pytest.approx(theirs.flow_lph, rel=1e-3)
    assert np.isnan(ours.flow_lph[~block.present()]).all()


@given(
    emitter=st.sampled_from([DRIPPER, KATIF, Emitter(power_law(4, 0)), Emitter(power_law(0.2, 1))]),
    emitters=st.lists(st.integers(1, 300), min_size=1, max_size=3),
    slopes=st.tuples(st.floats(-10, 10), st.floats(-10, 10)),
    spacing_m=st.floats(0.2, 3),
    inlet_kpa=st.floats(5, 300),
)
def test_any_layout_obeys_both_the_pipes_and_the_emitters(emitter, emitters, slopes, spacing_m, inlet_kpa):
    block = Block(emitter, Pipe(10.3, spacing_m, slopes[0], 0.3), emitters, Pipe(20, 3, slopes[1]))
    found = solve(block, inlet_kpa)
    inlets = walked_pressures(block.manifold, inlet_kpa, np.nansum(found.flow_lph, axis=1))
    for row, count in enumerate(emitters):
        flows, pressures = found.flow_lph[row, :count], found.pressure_kpa[row, :count]
        assert pressures == pytest.approx(walked_pressures(block.lateral, inlets[row], flows), abs=0.02)
        assert flows == pytest.approx(emitter.flow_lph(pressures), abs=1e-3)


def test_a_dry_far_end_gives_what_the_wet_part_alone_gives():
    uphill = Block(DRIPPER, Pipe(13, 1, slope_pct=10), [150])
    flows = solve(uphill, 100).flow_lph[0]
    wet = np.count_nonzero(flows)
    assert 80 < wet < 102  # 100 kPa lifts water 10.2 m
    assert flows[:wet] == pytest.approx(solve(replace(uphill, emitters=[wet]), 100).flow_lph[0], rel=1e-5)


def test_a_plugged_emitter_gives_nothing_and_its_neighbours_more():
    factors = np.ones((10, 120))
    factors[3, 10:60] = 0
    clean, plugged = solve(BLOCK, 100).flow_lph, solve(replace(BLOCK, factors=factors), 100).flow_lph
    assert not plugged[3, 10:60].any()
    assert (plugged[3, 60:] > clean[3, 60:]).all()


def test_a_compensating_emitter_never_gives_more_than_it_was_seen_to():
    found = solve(Block(KATIF, Pipe(10.3, 1), [400]), 150)
    assert found.pressure_kpa.min() < 5
    assert found.flow_lph.max() <= katif_law(30)


@pytest.mark.parametrize(
    "law", [katif_law, lambda p: 4 + 27 / p, lambda p: 0.05 * p - 1, lambda p: p * np.nan]
)
def test_a_curve_that_is_absurd_at_low_pressure_needs_its_range(law):
    with pytest.raises(InputError, match="range of pressure"):
        solve(Block(Emitter(law), Pipe(13, 1), [50]), 150)


def test_two_steady_states_are_noticed():
    """Behind a long thin feed, a Katif that drops towards 30 kPa draws more and keeps its pressure low."""
    block = Block(KATIF, Pipe(4, 0.01, first_m=150), [10])
    fed_kpa = {p: p + 9.81 * friction_loss_m(10 * KATIF.flow_lph(p), 4, 150, 1.0034e-6) for p in (30, 60)}
    assert fed_kpa[30] > fed_kpa[60]
    assert not solve(block, (fed_kpa[30] + fed_kpa[60]) / 2).unique
    assert solve(block, 1.3 * fed_kpa[30]).unique


def test_a_law_with_no_solution_is_an_error():
    jumping = Emitter(lambda p: np.where(p > 90, 500.0, 1.0))
    with pytest.raises(NotConverged, match="did not converge"):
        solve(Block(jumping, Pipe(10, 50), [1]), 100)


def test_impossible_factors_are_refused():
    with pytest.raises(InputError, match="factor"):
        solve(replace(BLOCK, factors=-np.ones((10, 120))), 100)
