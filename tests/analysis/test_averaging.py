import math

import numpy as np
import pytest
from scipy import signal, stats

from analysis.averaging import batch_half_width, estimate_mean
from analysis.errors import InputError


@pytest.mark.parametrize("n", range(2, 17))
def test_equal_batches_give_students_interval(n):
    values = np.arange(n) ** 2.0
    expected = stats.t.ppf(0.975, n - 1) * stats.sem(values)
    assert batch_half_width(values, np.ones(n)) == pytest.approx(expected, rel=3e-4)


def test_the_interval_covers_a_correlated_signal_where_the_ordinary_one_does_not():
    signals = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(300, 400)))[:, 100:]
    assert np.mean([abs(mean.value) < mean.uncertainty for mean in map(estimate_mean, signals)]) > 0.93
    assert np.mean(np.abs(signals.mean(axis=1)) < 2 * stats.sem(signals, axis=1)) < 0.5


def test_one_reading_has_no_bound_and_none_is_refused():
    mean = estimate_mean([math.nan, 7])
    assert (mean.value, mean.uncertainty, mean.n) == (7, math.inf, 1)
    with pytest.raises(InputError):
        estimate_mean([])
