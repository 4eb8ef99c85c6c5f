"""Whole commands in fresh interpreters, against `import qcodes`."""

import random
import subprocess
import sys
import sysconfig
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.rig import medians, seconds


def main() -> None:
    dripbench, chance = Path(sysconfig.get_path("scripts"), "dripbench"), random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        census = Path(folder, "census.csv")
        rows = [f"{n // 28 + 1},{n % 28 + 1},{chance.gauss(19, 1):.2f}\n" for n in range(336)]
        census.write_text("".join(["lateral,emitter,flow\n", *rows]), encoding="ascii")
        commands = {
            "import qcodes": [sys.executable, "-c", "import qcodes"],
            "dripbench --help": [dripbench, "--help"],
            "uniformity, 336 values": [dripbench, "uniformity", census],
        }
        run = partial(subprocess.run, capture_output=True, check=True)
        taken = medians(11, {name: partial(seconds, partial(run, words)) for name, words in commands.items()})
    for name, time_s in taken.items():
        print(f"{name:24}{time_s * 1e3:6.0f} ms   {time_s / taken['import qcodes']:.2f} times import qcodes")


if __name__ == "__main__":
    main()
