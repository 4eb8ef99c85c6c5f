"""Values stored a second, with the last flush included and the stored count checked."""

import contextlib
import io
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.rig import medians, seconds
from daq.records import Imported
from daq.store import Store
from drivers.reading import Reading, Status

_CYCLES = 100_000  # of three values each
_CYCLES_A_COMMIT = 333
_CHANNELS = {"inlet.pressure": "kPa", "meter.flow": "L/h", "scale.mass": "g"}


def _cycles() -> list[list[Reading]]:
    return [
        [Reading(n / 5, name, n * 0.37, unit, Status.OK) for name, unit in _CHANNELS.items()]
        for n in range(_CYCLES)
    ]


def _new_run(store: Store) -> int:
    return store.add_run(Imported({"procedure": "log"}, (), "").as_run(), _CHANNELS).id


def _dripbench(folder: Path) -> tuple[float, int]:
    cycles = _cycles()
    with (
        Store(folder / "a.db", create=True) as store,
        contextlib.closing(store.writer(_new_run(store))) as writer,
    ):

        def write() -> None:
            for number, cycle in enumerate(cycles, 1):
                writer.add_readings(cycle)
                if number % _CYCLES_A_COMMIT == 0:
                    writer.commit()
            writer.commit("completed")

        return seconds(write), store.db.table("samples").count


def _bare(folder: Path) -> tuple[float, int]:
    """The same schema, pragmas and commits, with the rows made beforehand."""
    with Store(folder / "a.db", create=True) as store:
        run_id, readings, size = (
            _new_run(store),
            [r for cycle in _cycles() for r in cycle],
            3 * _CYCLES_A_COMMIT,
        )
        rows = [(run_id, number, r.time_s, r.channel, r.value, "ok") for number, r in enumerate(readings, 1)]

        def write() -> None:
            for first in range(0, len(rows), size):
                with store.db.conn as connection:
                    connection.executemany(
                        "INSERT INTO samples VALUES (?,?,?,?,?,?)", rows[first : first + size]
                    )

        return seconds(write), store.db.table("samples").count


def _qcodes(folder: Path) -> tuple[float, int]:
    from qcodes.dataset import Measurement, initialise_or_create_database_at, load_or_create_experiment

    initialise_or_create_database_at(folder / "q.db")
    measurement = Measurement(load_or_create_experiment("benchmark", "none"))
    measurement.register_custom_parameter("a").register_custom_parameter("b")
    measurement.register_custom_parameter("c", setpoints=("a", "b"))
    with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:

        def write() -> None:
            for n in range(_CYCLES):
                saver.add_result(("a", n * 0.37), ("b", n * 0.37), ("c", n * 0.37))
            saver.flush_data_to_database(block=True)

        taken_s = seconds(write)
    return taken_s, 3 * saver.dataset.number_of_results


def _pymeasure(folder: Path) -> tuple[float, int]:
    from pymeasure.experiment import Procedure, Results, Worker

    class Writing(Procedure):
        DATA_COLUMNS = ["a", "b", "c"]  # noqa: RUF012

        def execute(self) -> None:
            for n in range(_CYCLES):
                self.emit("results", {"a": n * 0.37, "b": n * 0.37, "c": n * 0.37})

    path = folder / "p.csv"
    worker = Worker(Results(Writing(), str(path)))

    def write() -> None:
        worker.start()
        worker.join(timeout=600)

    taken_s = seconds(write)
    return taken_s, 3 * sum(line[0].isdigit() for line in path.read_text(encoding="utf-8").splitlines())


def _rate(writer: Callable[[Path], tuple[float, int]]) -> float:
    """Run a writer in a fresh process, where no other's threads or garbage can slow it."""
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(max_tasks_per_child=1) as process:
        taken_s, stored = process.submit(writer, Path(folder)).result()
    assert stored == 3 * _CYCLES, (writer, stored)
    return stored / taken_s


def main() -> None:
    writers = {
        "dripbench": _dripbench,
        "bare executemany": _bare,
        "QCoDeS": _qcodes,
        "PyMeasure CSV": _pymeasure,
    }
    rates = medians(5, {name: partial(_rate, writer) for name, writer in writers.items()})
    for name, rate in rates.items():
        print(f"{name:18}{rate:10,.0f} values/s   dripbench is {rates['dripbench'] / rate:.2f} times this")


if __name__ == "__main__":
    main()
