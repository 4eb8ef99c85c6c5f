"""Draws the manual's screenshots again, from simulated runs: python docs/screenshots.py"""

import asyncio
import math
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from daq.engine import launch
from daq.engine.state import State
from daq.tui.app import DripbenchApp

_IMAGES = Path(__file__).resolve().parent / "images"
_DATABASE = Path("dripbench.db")


def _save(app: DripbenchApp, name: str) -> None:
    svg = app.export_screenshot(title="dripbench", simplify=True)
    # The picture must not fetch a font.
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL).replace(
        "Fira Code", "DejaVu Sans Mono, Consolas, Menlo"
    )
    svg = svg.replace("<svg ", '<svg xml:space="preserve" ', 1)
    (_IMAGES / f"{name}.svg").write_text(svg, encoding="utf-8")


async def _demo(kind: str, size: tuple[int, int], ready: Callable[[State], bool]) -> None:
    session = launch.demo(kind, _DATABASE, launch.Simulation(speed=40))
    app, pacer = DripbenchApp(_DATABASE, session), session.feed.pacer
    assert pacer
    async with app.run_test(size=size) as pilot:
        pacer.speed = 2000 if kind == "survey" else 40
        while not ready(session.state):
            await asyncio.sleep(0.02)
        pacer.speed = 1
        await pilot.pause(1.5)
        _save(app, kind)
        pacer.speed = math.inf
    session.wait()


async def _home() -> None:
    app = DripbenchApp(_DATABASE)
    async with app.run_test(size=(80, 17)) as pilot:
        await pilot.pause()
        app.screen.query_one("#place").display = False  # a temporary folder's name would only distract
        await pilot.pause()
        _save(app, "home")


async def _all() -> None:
    await _home()
    await _demo("curve", (110, 30), lambda state: state.done >= 10 and "Collecting" in state.step.text)
    await _demo("survey", (100, 28), lambda state: state.done >= 0.7 * state.total > 0)
    await _demo("venturi", (120, 36), lambda state: state.done >= 0.8 * state.total > 0)


if __name__ == "__main__":
    _IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ["DRIPBENCH_SETTINGS"] = str(Path(folder, "settings.toml"))
        asyncio.run(_all())
