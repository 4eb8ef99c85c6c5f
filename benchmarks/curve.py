"""Accuracy of the simulated curve test, and the time that one evaluation takes."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from daq.engine import launch
from daq.evaluation import evaluate, evaluate_run
from daq.records import Point
from daq.store import Store

SEEDS = range(1, 21)


def demo_errors(seed: int, database: Path) -> tuple[list[float], str]:
    """Return each point's error against the Katif curve in percent, and the best model's name."""
    session = launch.demo("curve", database, launch.Simulation(seed, math.inf))
    session.start()
    session.wait()
    with Store(database) as store:
        data = evaluate_run(store.run("last")).data
    measured = [(point["pressure_kpa"], point["flow_lph"]) for point in data["points"]]
    return [100 * (lph / (1.6442 * 1.1985e8 ** (1 / kpa) * kpa**0.1603) - 1) for kpa, lph in measured], data[
        "best"
    ]


def evaluation_s() -> float:
    """Return the median processor time to evaluate 25 specimens at 12 pressures, rising and falling."""
    chance = np.random.default_rng(1)
    rows = [
        {"target_kpa": kpa, "pressure_kpa": kpa, "direction": direction, "emitter": str(emitter)}
        for kpa in range(30, 361, 30)
        for direction in ("rising", "falling")
        for emitter in range(1, 26)
    ]
    points = [Point({**row, "flow_lph": chance.normal(4, 0.15), "uncertainty_lph": 0.02}) for row in rows]
    times_s = []
    for _repeat in range(9):
        start_s = time.process_time()
        evaluate({"procedure": "curve"}, points)
        times_s.append(time.process_time() - start_s)
    return float(np.median(times_s))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        errors, bests = zip(*(demo_errors(seed, Path(folder) / "runs.db") for seed in SEEDS), strict=True)
    print(f"{len(SEEDS)} demos: greatest error of a point {np.abs(errors).max():.3f} %")
    print(f"modified-hoerl ranks first in {bests.count('modified-hoerl')}")
    print(f"evaluation of 600 points: {1000 * evaluation_s():.0f} ms")


if __name__ == "__main__":
    main()
