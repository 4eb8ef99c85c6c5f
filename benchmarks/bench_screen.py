"""The live bench screen at real-time speed, drawn into a pty: early in a run, and eight hours in."""

import asyncio
import fcntl
import json
import math
import os
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import suppress
from pathlib import Path

import psutil
from textual import events

from benchmarks.rig import long_test
from daq.tui.app import DripbenchApp

_WATCHED_S = 30


def _measure(folder: Path) -> None:
    session = long_test(folder / "screen.db", 8.0)
    app, pacer, figures = DripbenchApp(folder / "screen.db", session), session.feed.pacer, {}

    async def key_to_screen_s() -> float:
        """Time the key that charts the next channel, until that chart has been drawn."""
        strip = app.screen.query_one("#strip")
        before, started, drawn = strip.plot.name, time.perf_counter(), asyncio.Event()
        app.post_message(events.Key("g", "g"))
        while strip.plot.name == before:
            await asyncio.sleep(0.001)
        strip.query_one("PlotWidget").call_after_refresh(drawn.set)
        await drawn.wait()
        taken_s = time.perf_counter() - started
        await asyncio.sleep(0.13)
        return taken_s

    async def drive(_pilot: object) -> None:
        for label, time_s in (("after 5 minutes", 300), ("after 8 hours", 8 * 3600)):
            while (left_s := time_s - session.state.time_s) > 0:
                pacer.speed = math.inf if left_s > 600 else 100
                await asyncio.sleep(0.05)
            pacer.speed = 1
            await asyncio.sleep(3)
            cpu_s = time.process_time()
            await asyncio.sleep(_WATCHED_S)
            share = (time.process_time() - cpu_s) / _WATCHED_S
            key_s = statistics.median([await key_to_screen_s() for _press in range(30)])
            figures[label] = (share, key_s, psutil.Process().memory_info().rss)
        app.exit()

    app.run(auto_pilot=drive)
    session.wait()
    (folder / "figures.json").write_text(json.dumps(figures), encoding="ascii")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
        with subprocess.Popen(
            [sys.executable, "-m", __spec__.name, folder], stdin=slave, stdout=slave, stderr=slave
        ):
            os.close(slave)
            with suppress(OSError):
                while os.read(master, 65536):
                    pass
        for label, (share, key_s, rss) in json.loads(Path(folder, "figures.json").read_bytes()).items():
            print(f"{label}: {share:.0%} of one core, key to screen {key_s * 1e3:.0f} ms, {rss / 1e6:.0f} MB")


if __name__ == "__main__":
    _measure(Path(sys.argv[1])) if sys.argv[1:] else main()
