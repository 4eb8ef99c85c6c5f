"""Runs the installed `dripbench` command as a user would."""

import json
import os
import sqlite3
import subprocess
import sysconfig
from contextlib import closing
from pathlib import Path

COMMAND = str(Path(sysconfig.get_path("scripts")) / "dripbench")


def start(*arguments, **options):
    environment = {name: value for name, value in os.environ.items() if name != "DRIPBENCH_DEBUG"}
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        [COMMAND, *map(str, arguments)], env=environment, encoding="utf-8", **streams | options
    )


def result_of(process):
    out, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    return json.loads(out)


def query(statement, database="dripbench.db"):
    """Read the database from this process, as any other program might during a run."""
    try:
        with closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as connection:
            return connection.execute(statement).fetchall()
    except sqlite3.OperationalError as error:
        if "no such table" in str(error) or "unable to open" in str(error):
            return []
        raise
