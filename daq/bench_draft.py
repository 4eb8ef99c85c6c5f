"""A bench file being edited. Comments, and keys that are not touched, stay as they were."""

import os
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from analysis.errors import InputError
from analysis.messages import _
from daq.files import replacing
from drivers.bench import Instrument, bench_from_data
from drivers.benchfile import LINE_KEYS, MODBUS_KEYS
from drivers.configfile import read_toml
from drivers.profile import ModbusProfile, Profile, load_profile

Changes = Mapping[str, Any]  # None removes a key; a mapping changes the table of that name


class BenchDraft:
    """The file need not exist, nor be a valid bench: mending one is part of the job."""

    def __init__(self, path: Path, on_disk: str | None = None) -> None:
        self.path, self._on_disk = path, on_disk
        self._text = self._saved = (on_disk or "").replace("\r\n", "\n")
        self.settings: dict[str, dict[str, Any]] = {}

    @classmethod
    def read(cls, path: Path) -> "BenchDraft":
        """Open a bench file, or start one if there is none of that name."""
        if (text := _text_of(path)) is None:
            return cls(path)
        draft, data = cls(path, text), read_toml(path)
        tables = data.get("instruments", None if data else {})
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            raise InputError(_("{path}: is not a bench file. Choose another name.", path=path))
        draft.settings = tables
        return draft

    @property
    def unsaved(self) -> bool:
        return self._text != self._saved

    def changed_on_disk(self) -> bool:
        """Tell whether another program has written the file since it was read."""
        return _text_of(self.path) not in (self._on_disk, None)

    def profile(self, name: str) -> Profile:
        """Load a profile as the bench file would."""
        return load_profile(name, self.path.parent)

    def instrument(self, name: str) -> Instrument:
        """Build one instrument, or raise what is wrong with it or with the others on its port."""
        port = _port_of(self.settings[name])
        self._alone(name, self.settings[name])
        sharing = {other: own for other, own in self.settings.items() if _port_of(own) == port}
        return bench_from_data({"instruments": sharing}, self.path).instruments[name]

    def check(self) -> None:
        """Raise what a run would refuse the file for."""
        bench_from_data(tomllib.loads(self._text), self.path)

    def change(self, name: str, changes: Changes, former: str | None = None) -> None:
        """Add the instrument `name`, or change the one now called `former`, if it is then valid by itself.

        Its neighbours are not considered, or two on one port could never move to a new baud rate.
        """
        if name != former and name in self.settings:
            raise InputError(_('The name "{name}" is taken. Choose another.', name=name))
        text = self._changed(name, changes, former)
        self._alone(name, tomllib.loads(text)["instruments"][name])
        self._adopt(text)

    def change_port(self, name: str, port: str) -> None:
        self._adopt(self._changed(name, {"port": port}, name))

    def change_profile(self, name: str, changes: Changes) -> list[str]:
        """Make `changes`, which name a new profile. Returns the keys removed because they do not fit it."""
        profile, own = self.profile(changes["profile"]), self.settings[name]
        foreign: list[str] = list(MODBUS_KEYS)
        channels, outputs = {"mass"}, set()
        if isinstance(profile, ModbusProfile):
            foreign = [*LINE_KEYS, *([] if profile.watchdog else ["watchdog"])]
            channels, outputs = set(profile.channels), set(profile.outputs)
        foreign += [
            key for key, known in (("channels", channels), ("outputs", outputs)) if _strays(own, key, known)
        ]
        removed = [key for key in own if key in foreign]
        self._adopt(self._changed(name, {**dict.fromkeys(removed), **changes}, name))
        return removed

    def remove(self, name: str) -> None:
        self._adopt(self._changed(name, None, name))

    def save(self) -> None:
        text = self._text.replace("\n", "\r\n") if "\r\n" in (self._on_disk or "") else self._text
        with replacing(self.path) as draft:
            draft.write_bytes(text.encode("utf-8"))
        self._on_disk, self._saved = text, self._text

    def _alone(self, name: str, settings: Mapping[str, Any]) -> None:
        bench_from_data({"instruments": {name: settings}}, self.path)

    def _changed(self, name: str, changes: Changes | None, former: str | None) -> str:
        """Return the text with this change. It is checked, as tomlkit can misplace a new table."""
        expected = tomllib.loads(self._text)
        _edit(expected.setdefault("instruments", {}), name, changes, former, dict)
        for new_table in (dict, tomlkit.inline_table):
            document = tomlkit.parse(self._text)
            with suppress(ValueError, TOMLKitError):
                instruments = document.setdefault("instruments", tomlkit.table(is_super_table=True))
                _edit(instruments, name, changes, former, new_table)
                text = tomlkit.dumps(document)
                if {"instruments": {}, **tomllib.loads(text)} == expected:
                    return text
        raise InputError(
            _("{path}: its layout does not allow this change here. Use a text editor.", path=self.path)
        )

    def _adopt(self, text: str) -> None:
        self._text, self.settings = text, tomllib.loads(text).get("instruments", {})


def _text_of(path: Path) -> str | None:
    try:
        raw = path.read_bytes()
    except OSError:
        return "" if os.path.lexists(path) else None
    try:
        return raw.decode("utf-16" if raw[:1] in b"\xff\xfe" else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _port_of(settings: Mapping[str, Any]) -> str:
    return str(settings.get("port")).strip().casefold()


def _strays(settings: Mapping[str, Any], key: str, known: set[str]) -> bool:
    """Tell whether a table of channels or outputs names one that the profile lacks."""
    named = settings.get(key, {})
    return not isinstance(named, dict) or any(
        not isinstance(own, dict) or str(own.get("source", name)) not in known for name, own in named.items()
    )


def _edit(
    instruments: Any, name: str, changes: Changes | None, former: str | None, new_table: Callable[[], Any]
) -> None:
    if former not in (None, name):
        names = list(instruments)
        for moved in names[names.index(former) :]:  # those after it are moved too, to keep the order
            instruments[name if moved == former else moved] = instruments.pop(moved)
    _apply(instruments, {name: changes}, new_table)


def _apply(table: Any, changes: Changes, new_table: Callable[[], Any]) -> None:
    for key, value in changes.items():
        if value is None:
            table.pop(key, None)
        elif isinstance(value, Mapping):
            if isinstance(table.get(key), Mapping):
                _apply(table[key], value, new_table)
            else:
                fresh = new_table()
                _apply(fresh, value, new_table)
                table[key] = fresh
        elif table.get(key) != value:
            table[key] = value
