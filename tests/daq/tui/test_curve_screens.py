"""Data that give no proper curve, as the screens show them."""

from pathlib import Path

import pytest

from daq.tui.app import DripbenchApp
from tests.support.runs import DB, simulated
from tests.support.screens import shown


@pytest.mark.parametrize(
    ("pressures", "live", "afterwards"),
    [
        ([60, 200], "Exponent x", "It takes 5 pressures to rank the models"),
        ([100], "Mean flow 4.1", "A curve needs flow at two or more"),
        ([0], "No point has both a pressure and a flow", "so there is no curve"),
    ],
)
async def test_too_few_pressures(pressures, live, afterwards):
    app = DripbenchApp(DB, simulated({"pressures": pressures}))
    async with app.run_test(size=(80, 24)) as pilot:
        await shown(app, "completed", live)
        await pilot.press("v")
        await shown(app, afterwards)


async def test_perfectly_constant_flow(cli):
    Path("flat.csv").write_text("pressure,flow\n" + "".join(f"{kpa},4\n" for kpa in range(50, 400, 50)))
    cli("curve", "flat.csv", "--db", DB)
    app = DripbenchApp(DB)
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press("b")
        await shown(app, "flat.csv")
        await pilot.press("enter")
        await shown(app, "The flow is the same at every pressure")
        await pilot.press("g")
        await shown(app, "●")
