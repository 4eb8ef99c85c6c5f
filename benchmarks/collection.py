"""How often a self-stopping collection's 95 % interval covers the true flow, and how long it takes.

Simulated readings of a 0.01 g balance go through the live collection step, with the default plan.
"""

from types import SimpleNamespace

import numpy as np

from benchmarks.dripping import drip_record
from daq.plans.base import BenchPlan
from daq.steps.collect import collect
from daq.steps.live import Live
from drivers.reading import Reading, Status

FLOWS_LPH = (0.2, 4, 20)
# The true flow is always the long-term mean, not the mean over the collection.
CONDITIONS = {
    "steady, 5 readings/s": {},
    "steady, 1 reading/s": {"interval_s": 1.0},
    "wander 1 %, over 2 s": {"wander": 0.01, "wander_s": 2.0},
    "wander 0.5 %, over 10 s": {"wander": 0.005, "wander_s": 10.0},
    "wander 0.3 %, over 60 s": {"wander": 0.003, "wander_s": 60.0},
}
_PLAN = BenchPlan(procedure="curve", temperature=20)
_SCALE = "scale.mass"


def one_collection(flow_lph, seed, **conditions):
    """Return what the step found."""
    times, masses = drip_record(flow_lph, _PLAN.collection.max_time + 5, seed, **conditions)
    live = Live({_SCALE: SimpleNamespace(interval_s=0.2, capacity=None)}, send=print, points=list)
    steps = collect(live, _PLAN, balances=[_SCALE])
    for time_s, mass_g in zip(times.tolist(), masses.tolist(), strict=True):
        live.now_s, live.latest[_SCALE] = time_s, Reading(time_s, _SCALE, mass_g, "g", Status.UNSTABLE)
        live.readings = [live.latest[_SCALE]]
        try:
            next(steps)
        except StopIteration as returned:
            return returned.value
    raise AssertionError("the collection outlasted its greatest time")


def coverage(flow_lph, count, **conditions):
    """Return the percentage covered, the median time in s, and the 95th percentile of the error in %."""
    found = [one_collection(flow_lph, (seed, round(10 * flow_lph)), **conditions) for seed in range(count)]
    errors = np.array([abs(each[_SCALE].value - flow_lph) for each in found])
    covered = errors <= [each[_SCALE].uncertainty for each in found]
    median_s = np.median([each.duration_s for each in found])
    return 100 * covered.mean(), median_s, 100 * np.quantile(errors, 0.95) / flow_lph


def main():
    print(
        f"{'500 collections each':26}{'L/h':>5}{'covered %':>11}{'median s':>10}{'95 % of errors under %':>24}"
    )
    for name, conditions in CONDITIONS.items():
        for flow_lph in FLOWS_LPH:
            covered, median_s, error = coverage(flow_lph, 500, **conditions)
            print(f"{name:26}{flow_lph:5g}{covered:11.1f}{median_s:10.0f}{error:24.2f}", flush=True)


if __name__ == "__main__":
    main()
