"""Opening one run, with all its readings, in a fresh database and in one of ten million readings."""

import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.rig import long_test, medians, seconds
from daq.evaluation import evaluate_run
from daq.records import Imported
from daq.store import Store
from drivers.reading import Reading, Status


def _pad(database: Path, runs: int) -> None:
    readings = [Reading(n / 5, "scale.mass", n * 0.01, "g", Status.OK) for n in range(100_000)]
    with Store(database, create=True) as store:
        for _run in range(runs):
            run = store.add_run(Imported({"procedure": "log"}, (), "").as_run(), {"scale.mass": "g"})
            with closing(store.writer(run.id)) as writer:
                writer.add_readings(readings)
                writer.commit("completed")


def _open(database: Path, run_id: int) -> None:
    with Store(database) as store:
        evaluate_run(store.run(run_id))
        assert sum(1 for _row in store.readings(run_id)) > 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        openers = {}
        for name, runs in (("fresh", 0), ("large", 50)):
            database = Path(folder, f"{name}.db")
            _pad(database, runs)
            session = long_test(database, 0.2)
            session.wait()
            _pad(database, runs)
            openers[name] = partial(seconds, partial(_open, database, session.run.id))
        taken = medians(11, openers)
    print(
        f"Fresh: {taken['fresh'] * 1e3:.0f} ms. Among 10 million readings: {taken['large'] * 1e3:.0f} ms, "
        f"{taken['large'] / taken['fresh']:.2f} times as long"
    )


if __name__ == "__main__":
    main()
