"""Exports each simulated test and reads it back; also times the reader on a long log."""

import contextlib
import io
import json
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from daq.cli.main import run
from daq.store import Store
from daq.tables import Field, read_table

COMMANDS = {
    "curve": "curve",
    "survey": "uniformity",
    "local-loss": "local-loss bench",
    "microtube": "microtube fit",
    "venturi": "venturi fit",
}
LOG_ROWS = 200_000


def _json(*arguments: object) -> Any:
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        code = run([*map(str, arguments), "--json"])
    if code:
        raise SystemExit(err.getvalue())
    return json.loads(out.getvalue())


def _differences(first: Any, second: Any, name: str = "") -> Iterator[str]:
    if isinstance(first, dict) and isinstance(second, dict):
        for key in first | second:
            yield from _differences(first.get(key), second.get(key), f"{name}.{key}")
    elif isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        for i, pair in enumerate(zip(first, second, strict=True)):
            yield from _differences(*pair, f"{name}.{i}")
    elif isinstance(first, float) and isinstance(second, float):
        if not math.isclose(first, second, rel_tol=1e-5, abs_tol=1e-9):
            yield f"{name}: {first} and {second}"
    elif first != second:
        yield f"{name}: {first} and {second}"


def _size_flags(demo: str) -> list[str]:
    """`microtube fit` asks for the sizes of the tubes."""
    with Store("dripbench.db") as store:
        sizes = store.run("last").plan.get("branched", {}) if demo == "microtube" else {}
    return [f"--{name.replace('_', '-')}={value}" for name, value in sizes.items()]


def _round_trips() -> None:
    for demo, command in COMMANDS.items():
        _json("demo", demo, "--headless", "--speed", "max", "--seed", 1)
        expected = _json("exclude", "last", 3, "--reason", "a trial")["results"]
        for file, mark in (("point.csv", "point"), ("comma.csv", "comma"), ("run.xlsx", "point")):
            _json("export", "last", "-o", file, "--decimal", mark)
            found = list(_differences(expected, _json(*command.split(), file, *_size_flags(demo))))
            print(f"{demo:<11}{file:<11}{len(found)} results differ", *found[:4], sep="\n    ")


def _speed() -> None:
    rows = "".join(f"{i / 10:.1f};{i / 9:.3f}\n".replace(".", ",") for i in range(LOG_ROWS))
    Path("log.csv").write_text(f"Tempo (s);Massa (g)\n{rows}", encoding="utf-8")
    start = time.process_time()
    table = read_table("log.csv", [Field("time", "s", timestamps=True), Field("mass", "g")])
    print(f"read {len(table)} rows of CSV in {time.process_time() - start:.1f} s of CPU")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _speed()
        _round_trips()


if __name__ == "__main__":
    main()
