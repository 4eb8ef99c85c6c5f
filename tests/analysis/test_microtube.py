"""Check values are from Alves et al., on branched microtubes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.microtube import Assembly, LocalLoss, bore_mm, tube_head_m
from analysis.microtube_fit import fit_bore, fit_varying_k, local_losses_kpa

NU = 1.01e-6
PAPER = Assembly(0.887, 0.530, 0.695, 0.300, 6)
PAPER_KS = np.array([23.7, 19.2, 18.0, 16.5])


def test_bore_matches_the_papers_equation_1():
    flow = 0.016873 / 3.6e6
    printed_mm = 1000 * ((0.08262647 * flow**2 + 4.153269 * 15 * NU * flow) / 1.264) ** 0.25
    assert bore_mm(0.016873, 1.264, 15, NU) == pytest.approx(printed_mm, rel=1e-5)
    assert round(printed_mm, 3) == 0.695


def test_table_1():
    assert PAPER.emitter_reynolds(0.2, NU) == pytest.approx(100.8, abs=0.05)
    assert PAPER.emitter_gradient(0.2, NU) == pytest.approx(0.999, abs=5e-4)
    assert PAPER.segment_kpa(0.2, NU) == pytest.approx(2.94, abs=5e-3)
    assert PAPER.connector_reynolds(0.2, NU) == pytest.approx(473.7, abs=0.05)
    assert PAPER.connector_gradient(0.2, NU) == pytest.approx(2.259, abs=5e-4)


@pytest.mark.parametrize(
    ("length", "k", "flow"), [(0.530, 0, 0.2002), (0.530, 23.7, 0.1673), (0.387, 23.7, 0.1971)]
)
def test_flow(length, k, flow):
    tubes = replace(PAPER, connector_length_m=length, loss=LocalLoss(k))
    assert tubes.flow_lph(14.7, NU) == pytest.approx(flow, abs=5e-5)


@pytest.mark.parametrize(("k", "length"), [(0, 0.531), (23.7, 0.375), (21.9, 0.387)])
def test_connector_length(k, length):
    assert replace(PAPER, loss=LocalLoss(k)).connector_lengths_m(14.7, 0.2, NU) == pytest.approx(
        length, abs=5e-4
    )


def test_the_papers_losses_and_ks_imply_other_reynolds_numbers_than_it_prints():
    flows = np.sqrt(np.array([3.0, 4.3, 11.3, 20.4]) / PAPER_KS / PAPER.dynamic_kpa(1.0))
    assert PAPER.connector_reynolds(flows, NU).round().tolist() == [442, 588, 984, 1381]


def test_local_loss_is_calculated_less_observed_segment_pressure():
    inlets, calculated = np.array([14.7, 18.6, 39.2, 58.9]), np.array([5.3, 7.3, 17.3, 28.4])
    flows = (inlets - calculated) / PAPER.connector_loss_kpa(1.0, NU)
    losses = local_losses_kpa(PAPER, inlets, flows, NU, np.array([2.3, 2.9, 6.0, 8.0]))
    assert losses == pytest.approx([3.0, 4.3, 11.3, 20.4], abs=0.101)


@given(st.floats(0.1, 300), st.floats(1e-3, 100))
def test_model_ii_is_the_papers_equation_17(pressure_kpa, k):
    r = 128 * NU / (math.pi * 9.81) * (6 * 0.530 / 0.887e-3**4 + 0.300 / 0.695e-3**4)
    m = 8 * k * 36 / (math.pi**2 * 9.81 * 0.887e-3**4)
    root = (-r + math.sqrt(r**2 + 4 * m * pressure_kpa / 9.81)) / (2 * m)
    assert replace(PAPER, loss=LocalLoss(k)).flow_lph(pressure_kpa, NU) == pytest.approx(3.6e6 * root)


def test_model_ii_reduces_to_model_i():
    almost = replace(PAPER, loss=LocalLoss(1e-12))
    assert almost.flow_lph([0, 14.7], NU) == pytest.approx(PAPER.flow_lph([0, 14.7], NU), rel=1e-12)


@given(st.floats(0.1, 300), st.floats(0, 500), st.floats(-1, 1))
def test_design_undoes_flow(pressure_kpa, k, exponent):
    tubes = replace(PAPER, loss=LocalLoss(k, exponent))
    assert tubes.connector_lengths_m(pressure_kpa, tubes.flow_lph(pressure_kpa, NU), NU) == pytest.approx(
        0.530
    )


def test_the_bores_interval_covers_the_truth_as_often_as_it_claims():
    chance, flows = np.random.default_rng(3), np.linspace(0.05, 0.3, 6)
    heads = tube_head_m(flows, 0.887, 5, NU)
    intervals = [
        fit_bore(flows, heads + chance.normal(0, 0.02, 6), 5, NU, 1).interval for _trial in range(400)
    ]
    assert 0.92 < np.mean([low < 0.887 < high for low, high in intervals]) < 0.98


def test_k_against_reynolds_needs_different_pressures_and_real_losses():
    assert fit_varying_k(PAPER_KS, np.array([500, 501, 502, 503.0])) is None
    assert fit_varying_k(PAPER_KS - 17, np.array([442, 588, 984, 1381.0])) is None
