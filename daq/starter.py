"""The files that a new bench starts from."""

import shutil
from pathlib import Path

from analysis.errors import InputError
from analysis.messages import _
from drivers.configfile import shipped


def write_starter_files(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the shipped benches, plans and tables; return the files written and those left as they were."""
    sources = {
        "bench.toml" if path.stem == "example" else f"bench-{path.name}": path
        for path in sorted(shipped("benches").glob("*.toml"))
    }
    sources |= {
        path.name: path for part in ("plans", "examples") for path in sorted(shipped(part).glob("*.*"))
    }
    kept = [folder / name for name in sources if (folder / name).exists()]
    written = [folder / name for name in sources if folder / name not in kept]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in written:
            shutil.copyfile(sources[path.name], path)
    except OSError as error:
        raise InputError(
            _("{path}: cannot be written ({why}). Name another folder.", path=folder, why=error.strerror)
        ) from error
    return written, kept
