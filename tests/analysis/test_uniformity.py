"""Check values are from Favetta and Botrel (2001), Table 5, and Evans et al. (1997), work sheet 1."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.sampling import spread, survey_positions
from analysis.uniformity import classify, design_uniformity, estimate_index, extra_water_pct, uniformity
from analysis.uniformity_causes import pressure_along, split_causes
from analysis.uniformity_intervals import SampledIndex, sampled_indices

CANS = [0.57, 0.69, 0.83, 0.65, 0.61, 0.38, 0.27, 0.64, 0.51, 0.26, 0.36, 0.52, 0.79, 0.65, 0.61, 0.86]
FLOWS = st.lists(st.just(0.0) | st.floats(0.01, 100), min_size=4, max_size=40).filter(any)


def test_worked_example_of_catch_cans():
    found = uniformity(CANS)
    assert (found.cu, found.ue, found.us) == pytest.approx((74.8913, 55.2174, 68.0139), abs=1e-4)
    assert found.uea == pytest.approx(50 * (0.3175 / 0.575 + 0.575 / 0.845))


def test_quarter_rules_differ_where_the_quarter_is_not_whole():
    flows = range(1, 19)  # a quarter is 4.5 values, which R rounds to 4
    assert uniformity(flows).low_quarter_lph == pytest.approx((1 + 2 + 3 + 4 + 0.5 * 5) / 4.5)
    assert uniformity(flows, "round").low_quarter_lph == pytest.approx(2.5)
    assert uniformity([1, 2, 3, 6], "round").uea == pytest.approx(50 * (1 / 3 + 3 / 6))


@given(FLOWS)
def test_fractional_rule_equals_whole_counts_on_eight_copies(flows):
    found, copies = uniformity(flows), uniformity(flows * 8, "round")
    assert (found.ue, found.uea) == pytest.approx((copies.ue, copies.uea))
    assert found.us == pytest.approx(100 * (1 - statistics.stdev(flows) / statistics.mean(flows)), abs=1e-6)


@given(FLOWS)
def test_every_interval_holds_its_value(flows):
    for sampled in sampled_indices(flows, uniformity(flows), 100).values():
        low, high = sampled.interval()
        assert low <= sampled.value <= high <= 100


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        ([4, 4, 4], "at least 4"),
        ([0] * 8, "zero"),
        ([4, 4, 4, -4], "negative"),
        ([4, 4, 4, math.nan], "number"),
    ],
)
def test_unusable_flows_are_refused(flows, words):
    with pytest.raises(InputError, match=words):
        uniformity(flows)


def test_classes_include_their_lower_bound():
    assert [classify("ue", v) for v in (90, 89.99, 80, 70, 69.99)] == [
        "excellent",
        "good",
        "good",
        "fair",
        "poor",
    ]
    assert [classify("us", v) for v in (80, 70, 60, 59.9)] == [
        "very good",
        "fair",
        "very poor",
        "unacceptable",
    ]
    assert classify("ue", uniformity([0.99, 1.1, 1.1, 1.21]).ue) == "excellent"


@pytest.mark.parametrize(
    ("source", "value", "printed"),
    [
        ("ue", 90.94, {"uea": 90.16, "us": 92.97}),
        ("uea", 91.60, {"ue": 92.54, "us": 94.13}),
        ("us", 94.75, {"ue": 93.39, "uea": 92.35}),
        ("ue", 92.47, {"uea": 91.52, "us": 94.08}),
        ("uea", 91.80, {"ue": 92.76, "us": 94.30}),
        ("us", 96.19, {"ue": 95.38, "uea": 94.13}),
    ],
)
def test_the_papers_twelve_conversions(source, value, printed):
    assert {to: estimate_index(source, to, value).value for to in printed} == pytest.approx(printed, abs=0.01)


def test_design_uniformity_is_the_low_quarter_of_normal_flows():
    flows = [statistics.NormalDist(4, 0.28).inv_cdf((i + 0.5) / 4000) for i in range(4000)]
    assert design_uniformity(7, 4, 4) == pytest.approx(uniformity(flows).ue, abs=0.02)
    assert design_uniformity(7, 4, 4, emitters_per_plant=0.5) == design_uniformity(7, 4, 4)


def test_no_extra_water_satisfies_a_dry_quarter():
    assert extra_water_pct(0) == math.inf


@pytest.mark.parametrize(
    ("total", "places"),
    [
        (12, [1, 4, 8, 12]),
        (28, [1, 9, 19, 28]),
        (15, [1, 5, 10, 15]),
        (21, [1, 7, 14, 21]),
        (4, [1, 2, 3, 4]),
    ],
)
def test_sixteen_point_positions(total, places):
    assert survey_positions([total] * total) == [(i, j) for i in places for j in places]


@given(st.integers(8, 500), st.sampled_from([4, 8]))
def test_places_are_distinct_and_reach_both_ends(total, count):
    places = spread(total, count)
    assert (places[0], places[-1], len(set(places))) == (1, total, count)


def test_each_lateral_is_sampled_by_its_own_length():
    positions = survey_positions([28, 21, 15, 8], "32-point")
    assert [j for i, j in positions if i == 1] == [1, 4, 8, 12, 16, 20, 24, 28]
    assert [j for i, j in positions if i == 4] == [1, 2, 3, 4, 5, 6, 7, 8]


def test_serpentine_comes_back_along_every_second_lateral():
    walk = survey_positions([2, 3, 2], "census", serpentine=True)
    assert walk == [(1, 1), (1, 2), (2, 3), (2, 2), (2, 1), (3, 1), (3, 2)]


def test_random_sample_repeats_with_its_seed():
    first, again, other = (survey_positions([28] * 12, "random", seed=seed) for seed in (7, 7, 8))
    assert first == again != other
    assert len(set(first)) == 18


@pytest.mark.parametrize(
    ("lengths", "method", "words"),
    [
        ([28] * 3, "16-point", "too small"),
        ([28, 3, 28, 28], "16-point", "too small"),
        ([4] * 4, "random", "18"),
    ],
)
def test_block_too_small(lengths, method, words):
    with pytest.raises(InputError, match=words):
        survey_positions(lengths, method)


@pytest.mark.parametrize(("us", "n", "limit"), [(90, 36, 2.4), (80, 72, 3.4), (90, 144, 1.2)])
def test_interval_of_us_is_as_wide_as_the_published_limits(us, n, limit):
    """The limits are those tabled for statistical uniformity after Bralts and Kesner (1983)."""
    scores = np.array([statistics.NormalDist().inv_cdf((i + 0.5) / n) for i in range(n)])
    flows = 100 + (100 - us) * scores / scores.std(ddof=1)
    low, high = sampled_indices(flows, uniformity(flows))["us"].interval()
    assert (high - low) / 2 == pytest.approx(limit, rel=0.06)


def test_a_whole_block_has_no_interval():
    assert sampled_indices(CANS, uniformity(CANS), population=16) == {}


def test_more_emitters_settle_a_class_unless_it_is_on_the_boundary():
    sampled = SampledIndex("ue", 92, n=16, population=336, unit_variance=0.65)
    more = sampled.more_to_settle()
    assert sampled.straddled(16 + more - 1) == [90]
    assert sampled.straddled(16 + more) == []
    assert SampledIndex("ue", 90.001, 16, 336, 0.65).more_to_settle() is None


def test_pressure_rising_downhill_is_interpolated_straight():
    assert pressure_along([0.25], [0, 1], [100, 140]) == pytest.approx([110])


def test_split_recovers_independent_parts():
    generator = np.random.default_rng(1)
    pressures = generator.normal(100, 12, 5000)
    flows = pressures**0.5 * generator.normal(1, 0.04, 5000) * generator.normal(1, 0.10, 5000)
    split = split_causes(flows, pressures, 0.5, 4)
    assert (split.pressure_cv_pct, split.clogging_cv_pct) == pytest.approx((6, 10), abs=0.3)
    assert split.cause == "clogging"
    assert split_causes(flows, pressures, 0.5).cause == "emitters"
    assert split_causes(flows, pressures, 0.5, 11).cause == "manufacture"
    assert split_causes(flows[:8], pressures[:8], 0.5, 4).cause == "unclear"
    assert split_causes(flows * pressures**0.35, pressures, 0.85, 4).cause == "both"


def test_a_large_sample_with_causes_of_like_size_names_both():
    pressures = np.repeat([88.5, 111.5], 120)
    flows = pressures**0.5 * np.tile([0.9, 0.97, 1.03, 1.1], 60)
    assert split_causes(flows, pressures, 0.5, 4.5, population=336).cause == "both"
