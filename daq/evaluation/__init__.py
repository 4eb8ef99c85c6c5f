"""From stored points to a result. Each kind of run has a module here with `evaluate(plan, points)`.

Evaluations take any number of points, even none, because live screens call them after every point.
A module may also offer `compare(runs)` for several runs of its kind.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from daq.kinds import module_for
from daq.records import Point, Run
from daq.results.model import Result


def evaluate(plan: Mapping[str, Any], points: Sequence[Point], simulated: bool = False) -> Result:
    """Evaluate the points that count, as the plan's procedure does."""
    result: Result = module_for("evaluation", plan["procedure"]).evaluate(plan, points)
    return dataclasses.replace(result, simulated=simulated or result.simulated)


def evaluate_run(run: Run) -> Result:
    """Evaluate a stored run."""
    return evaluate(run.plan, run.valid_points(), run.simulated)
