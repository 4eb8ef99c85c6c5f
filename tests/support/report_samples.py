"""A result and a run that use every part that a report can show."""

from datetime import UTC, datetime

import numpy as np

from daq.records import Event, Point, Run
from daq.results.model import Axis, BlockMap, Column, Figure, Plot, Result, Series, Table

PRESSURES_KPA = np.array([50.0, 100.0, 150.0, 200.0])
FLOWS_LPH = np.array([1.41, 2.02, 2.44, 2.83])


def curve_plot(label="Measured", name="curve", log=False):
    line = np.linspace(50, 200, 30)
    fitted = 0.2 * line**0.5
    series = [
        Series(label, PRESSURES_KPA, FLOWS_LPH, low=FLOWS_LPH - 0.05, high=FLOWS_LPH + 0.05),
        Series("Power law", line, fitted, "line", low=fitted - 0.1, high=fitted + 0.1),
    ]
    return Plot(name, "Flow against pressure", Axis("Pressure", "kPa", log), Axis("Flow", "L/h", log), series)


def sample_result(**changes):
    columns = [Column("Emitter"), Column("Pressure", "kPa", 1), Column("Flow", "L/h", 3)]
    parts = {
        "title": "Emitter curve",
        "data": {},
        "verdict": ["The emitter does not compensate for pressure."],
        "figures": [Figure("Mean flow", 2.175, "L/h", 3, (2.1, 2.25), "class A", "good")],
        "tables": [
            Table("Every reading", columns, [("B", 99.0, None)], long=True),
            Table("Points", columns, [("A", p, q) for p, q in zip(PRESSURES_KPA, FLOWS_LPH, strict=True)]),
        ],
        "plots": [curve_plot()],
        "warnings": ["Only four pressures were tested."],
        "methods": ["q = k H^x by least squares."],
    }
    return Result(**{**parts, **changes})


def sample_block():
    return BlockMap("Flow at each emitter", [[4.0, 3.9, 0.0], [3.6, np.nan, np.nan]], [3, 2])


def sample_run(**changes):
    parts = {
        "id": 7,
        "uuid": "0b6f1c1e-52a4-4d0e-9a55-3f6f0c2d7e11",
        "kind": "curve",
        "title": "Lot 12",
        "source": "real",
        "simulated": False,
        "outcome": "stopped",
        "created": datetime(2026, 3, 5, 15, 30, tzinfo=UTC),
        "program_version": "0.0.9",
        "plan": {"procedure": "curve", "pressures": [50.0, 100.5]},
        "points": [
            Point({"pressure_kpa": 50.0, "flow_lph": 14.125}, "p1", 1, 60.0),
            Point({"pressure_kpa": 50.0, "flow_lph": 1.41}, "p1", 2, 120.0),
        ],
        "events": [
            Event(90.0, "exclude", "The cup fell over", "p1", 1),
            Event(3725.0, "note", "Filter cleaned", task="L4-E9-R1"),
            Event(3800.0, "gap", "scale: no reply for 12 s"),
        ],
    }
    return Run(**{**parts, **changes})
