from dataclasses import replace

import pytest

from analysis.block import solve
from analysis.design import Limit, by_diameter, longest_lateral, performance, smallest_diameter
from analysis.friction import friction_loss_m
from analysis.network import Block, Emitter, Pipe, power_law

LATERAL = Block(Emitter(power_law(0.8, 0.5)), Pipe(13, 2), [20])


@pytest.mark.parametrize(
    ("changes", "shorter_fails"),
    [
        ({}, False),
        ({"lateral": Pipe(13, 2, 2)}, False),
        ({"lateral": Pipe(13, 2, -4)}, False),
        # Short laterals draw too little for friction to take back what the manifold gains downhill.
        ({"emitters": [5] * 8, "manifold": Pipe(20, 5, -8)}, True),
    ],
)
def test_longest_lateral_is_the_last_that_passes_of_all_lengths(changes, shorter_fails):
    block = replace(LATERAL, **changes)
    tried = {n: solve(replace(block, emitters=[n] * len(block.emitters)), 100) for n in range(1, 90)}
    passing = [n for n, solution in tried.items() if Limit().met_by(performance(solution))]
    longest = longest_lateral(block, 100, Limit())
    assert longest.emitters == passing[-1]
    assert longest.shorter_fails == shorter_fails == (len(passing) < passing[-1])


def test_a_compensating_lateral_is_limited_by_pressure():
    block = replace(LATERAL, emitter=Emitter(power_law(8, 0), min_pressure_kpa=60))
    count = longest_lateral(block, 100, Limit(min_pressure_kpa=60)).emitters
    lost_kpa = [
        9.81 * sum(friction_loss_m(8 * carried, 13, 2, 1.0034e-6) for carried in range(1, n + 1))
        for n in (count, count + 1)
    ]
    assert lost_kpa[0] < 40 < lost_kpa[1]
    assert longest_lateral(block, 50, Limit(min_pressure_kpa=60)).emitters == 0


def test_smallest_diameter():
    results = by_diameter(replace(LATERAL, emitters=[55]), 100, "lateral", [20, 10, 16, 13])
    assert results[13].flow_variation_pct > 10 > results[16].flow_variation_pct
    assert smallest_diameter(results, Limit()) == 16
    assert smallest_diameter(results, Limit(0.01)) is None


def test_local_share_is_that_of_the_two_losses():
    single = Block(Emitter(power_law(360, 0)), Pipe(10, 1, local_k=2), [1])
    found = performance(solve(single, 100))
    local_kpa = 2 * 1000 * 1.27324**2 / 2 / 1000
    assert found.local_loss_kpa == pytest.approx(local_kpa, rel=1e-4)
    assert found.local_share_pct == pytest.approx(100 * local_kpa / (100 - found.min_pressure_kpa), rel=1e-4)
