"""How often a survey's intervals cover the census, and how often it names the right cause. All simulated."""

from collections import Counter

import numpy as np

from analysis.block import solve
from analysis.network import Block, Emitter, Pipe, power_law
from analysis.sampling import survey_positions
from analysis.uniformity import uniformity
from analysis.uniformity_intervals import sampled_indices
from daq.evaluation import evaluate
from daq.records import Point

LATERALS, EMITTERS = 12, 28
LENGTHS = [EMITTERS] * LATERALS
INDICES = ("ue", "uea", "us", "cu")
SAMPLES = {"16-point": ("16-point", 16), "32-point": ("32-point", 32), "random 72": ("random", 72)}


def coverage(cv_pct, plugged_pct=0, sample="16-point", blocks=2000):
    """Return, for each index, the percentage of normal blocks whose census value lies in the interval."""
    generator = np.random.default_rng([cv_pct, plugged_pct])
    method, size = SAMPLES[sample]
    rows, columns = (np.array(survey_positions(LENGTHS, method, sample_size=size)) - 1).T
    covered = Counter()
    for _block in range(blocks):
        flows = generator.normal(20, 20 * cv_pct / 100, (LATERALS, EMITTERS)).clip(0)
        flows.flat[generator.choice(flows.size, round(flows.size * plugged_pct / 100), replace=False)] = 0
        census, measured = uniformity(flows), flows[rows, columns]
        for index, sampled in sampled_indices(measured, uniformity(measured), flows.size).items():
            low, high = sampled.interval()
            covered[index] += low <= getattr(census, index) <= high
    return {index: 100 * covered[index] / blocks for index in INDICES}


def _clogging(generator):
    """Return what clogging leaves of each flow: scattered, toward the ends, or on some laterals."""
    along = np.linspace(0, 1, EMITTERS) * np.ones((LATERALS, 1))
    patterns = (1, 3 * along**2, 3 * (generator.random((LATERALS, 1)) < 1 / 3))
    chance = generator.uniform(0.02, 0.35) * patterns[generator.integers(3)]
    left = generator.uniform(generator.uniform(-0.3, 0.6), 0.9, along.shape).clip(0)
    return np.where(generator.random(along.shape) < chance, left, 1)


def spoiled_block(cause, generator):
    """Return the facts and the solution of a block that `cause` alone brings to a Us of 80-88."""
    while True:
        exponent, cv_pct = generator.uniform(0.4, 0.8), generator.uniform(2, 7)
        factors = generator.normal(1, cv_pct / 100, (LATERALS, EMITTERS))
        if cause == "clogging":
            factors *= _clogging(generator)
            lateral, manifold = Pipe(generator.uniform(13, 17), 4), Pipe(generator.uniform(48, 60), 7)
        else:
            lateral = Pipe(generator.uniform(8, 14), 4, generator.uniform(-6, 6))
            manifold = Pipe(generator.uniform(24, 48), 7, generator.uniform(-6, 6))
        emitter = Emitter(power_law(20 / 150**exponent, exponent))
        solved = solve(Block(emitter, lateral, LENGTHS, manifold, factors), 160)
        if 80 <= uniformity(solved.flow_lph).us <= 88:
            # The evaluator knows the emitter only roughly.
            facts = {
                "exponent": exponent + generator.normal(0, 0.02),
                "manufacturing_cv": cv_pct * generator.normal(1, 0.15),
            }
            return facts, solved


def surveyed_cause(facts, solved, method, generator):
    """Read flows to 2.5 mL in 60 s and the laterals' ends with a gauge good to 2 kPa, and name the cause."""
    flows = np.round(solved.flow_lph / 0.15) * 0.15
    positions = survey_positions(LENGTHS, method)
    values = [{"lateral": i, "emitter": j, "flow_lph": flows[i - 1, j - 1]} for i, j in positions]
    for lateral in sorted({lateral for lateral, _emitter in positions}):
        ends = {"inlet": solved.lateral_inlet_kpa[lateral - 1], "end": solved.pressure_kpa[lateral - 1, -1]}
        values += [
            {"lateral": lateral, f"{end}_pressure_kpa": kpa + generator.normal(0, 2)}
            for end, kpa in ends.items()
        ]
    plan = {"procedure": "survey", "laterals": LATERALS, "emitters": EMITTERS, "method": method, **facts}
    return evaluate(plan, [Point(value) for value in values]).data["cause"]


def causes_named(cause, blocks=200):
    """Return, for a census and for 16 points, how often each cause is named."""
    generator = np.random.default_rng(list(cause.encode()))
    named = {"census": Counter(), "16-point": Counter()}
    for _block in range(blocks):
        facts, solved = spoiled_block(cause, generator)
        for method, counts in named.items():
            counts[surveyed_cause(facts, solved, method, generator)] += 1
    return named


def main():
    print("Coverage of the census value by the 95 % interval, % of 2,000 blocks of 12 x 28")
    print(f"{'sample':10} {'CV':>3} {'plugged':>8}", *(f"{index:>5}" for index in INDICES))
    for sample in SAMPLES:
        for cv_pct, plugged_pct in ((3, 0), (7, 0), (15, 0), (7, 5)):
            covered = coverage(cv_pct, plugged_pct, sample).values()
            print(f"{sample:10} {cv_pct:3} {plugged_pct:8}", *(f"{share:5.1f}" for share in covered))
    print("\nCause named, out of 200 blocks with a Us of 80-88")
    for cause in ("clogging", "pressure"):
        for method, counts in causes_named(cause).items():
            print(f"spoiled by {cause}, {method}: {dict(counts.most_common())}")


if __name__ == "__main__":
    main()
