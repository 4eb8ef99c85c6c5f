"""Other people's files, unchanged, through the commands. The expected figures are those of their index."""

import pytest

pytestmark = pytest.mark.reference

XY = "--column pressure=x --column flow=y"
CASES = [
    ("catch_solid_set_16.csv", "uniformity --grid", "cu", 74.8913),
    ("catch_solid_set_16.csv", "uniformity", "ue", 55.21739),
    ("timed_volumes.csv", "uniformity", "mean_flow_lph", 0.06 * 2.4815625),
    ("timed_volumes.csv", "uniformity --column volume=B", "mean_flow_lph", 0.06 * 2.4815625),
    ("pivot_emitter_flows.csv", "agreement", "nse", 0.972851079569),
    ("hydroerr_vectors.csv", "agreement --column observed=obs_tests", "nse", 0.923333988598),
    ("tube_head_loss.csv", "curve --column pressure=A", "power.x", 0.918849485215),
    ("tube_head_loss.csv", "microtube diameter --length 2 --temperature 22", "diameter_mm", 2.998125),
    ("nist_DanWood.dat", f"curve {XY} --model power", "models.0.params.b", 3.8604055871),
    ("nist_Norris.csv", f"curve {XY} --model linear", "models.0.params.b", 1.00211681802045),
    ("nist_NoInt1.csv", f"curve {XY} --model proportional", "models.0.params.b", 2.07438016528926),
    ("balance_log_30.csv", "flow --unit mass=mg", "mass_rate_g_s", 0.0288),
    ("../papers/feitosa-table-1.csv", "venturi fit", "n", 30),
    ("../papers/feitosa-tables-4-6.csv", "agreement --column observed=F --column predicted=E", "n", 29),
]


@pytest.mark.parametrize(("file", "command", "key", "expected"), CASES)
def test_read_as_it_is(file, command, key, expected, cli, shared):
    value = cli(*command.split(), shared / "public-data" / file, "--json").json
    for name in key.split("."):
        value = value[int(name) if name.isdigit() else name]
    assert abs(value) == pytest.approx(expected, rel=0.01 if "balance" in file else 2e-4)
