"""Simulated records of a balance under a dripper, for the tests and the collection benchmark."""

import numpy as np
from scipy.signal import lfilter

DENSITY = 998.207


def wandering_record(
    flow_lph, duration_s, seed=0, interval_s=0.2, wander=0.0, wander_s=10.0, resolution_g=0.01
):
    """Return times, masses and the true flow at each time.

    Drops of 0.05 g ± 5 %, 4 mg of noise, stamps up to 20 ms late, and a flow whose relative
    standard deviation is `wander`, with correlation time `wander_s`.
    """
    rng = np.random.default_rng(seed)
    times = np.arange(0, duration_s, interval_s)
    memory = np.exp(-interval_s / wander_s)
    shocks = rng.normal(0, wander, len(times))
    shocks[1:] *= np.sqrt(1 - memory**2)
    rates = flow_lph * DENSITY / 3600 * (1 + lfilter([1], [1, -memory], shocks))
    delivered = np.cumsum(rates) * interval_s + rng.uniform(0, 0.05)
    landed = np.append(0, np.cumsum(rng.normal(0.05, 0.0025, int(delivered[-1] / 0.045) + 10)))
    masses = landed[np.searchsorted(landed, delivered, "right") - 1] + rng.normal(0, 0.004, len(times))
    return (
        times + rng.uniform(0, 0.02, len(times)),
        np.round(masses / resolution_g) * resolution_g,
        rates * 3600 / DENSITY,
    )


def drip_record(*arguments, **conditions):
    """Return only the times and masses."""
    return wandering_record(*arguments, **conditions)[:2]
