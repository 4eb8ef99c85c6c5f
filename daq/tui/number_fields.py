"""Fields of a form that take a number, and the reading of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.errors import InputError
from analysis.messages import _
from analysis.units import parse_number, parse_quantity
from daq.results.display import number, shown_unit
from daq.tui.form import FormField


@dataclass(frozen=True)
class NumberField(FormField):
    """A bare number is in the unit on the label; a decimal comma and a suffix such as 1,5 bar work too."""

    unit: str = ""  # in which the number is handed over
    whole: bool = False
    required: bool = False
    if_empty: float | None = None

    def read(self, typed: str) -> float | None:
        try:
            return self._parse(typed)
        except InputError as error:
            raise InputError(_("{field}: {problem}", field=self.label, problem=error)) from error

    def _parse(self, typed: str) -> float | None:
        if not typed:
            if self.required:
                raise InputError(_("Type a number."))
            return self.if_empty
        if self.whole:
            if not (typed.isdecimal() and len(typed) < 10 and int(typed)):
                raise InputError(_('"{text}" is not a count. Type a whole number, 1 or more.', text=typed))
            return int(typed)
        return parse_quantity(typed, self.unit, shown_unit(self.unit)) if self.unit else parse_number(typed)


def _labelled(label: str, unit: str) -> str:
    return f"{label} ({shown_unit(unit)})" if unit else label


def required_number(name: str, label: str, unit: str = "", start: float | None = None) -> NumberField:
    """Return a field that must be filled; it opens with `start`, which is in `unit`."""
    text = "" if start is None else number(start, unit, None)
    return NumberField(name, _labelled(label, unit), text, unit=unit, required=True)


def optional_number(
    name: str,
    label: str,
    unit: str = "",
    hint: str = "",
    if_empty: float | None = None,
    start: float | None = None,
) -> NumberField:
    """Return a field that may be left empty. Its hint says what it then stands for."""
    text = "" if start is None else number(start, unit, None)
    default = "" if if_empty is None else number(if_empty, unit, None)
    hint = "; ".join(filter(None, (default, hint))) or _("optional")
    return NumberField(name, _labelled(label, unit), text, hint=hint, unit=unit, if_empty=if_empty)


def count(name: str, label: str, start: int, required: bool = True, hint: str = "") -> NumberField:
    """Return a field for a whole number, 1 or more."""
    return NumberField(name, label, str(start), hint=hint, whole=True, required=required)


def read_numbers(fields: Iterable[FormField], values: Mapping[str, str]) -> dict[str, Any]:
    """Return a form's values with its numbers read. An error names the field."""
    numbers = {f.name: f.read(values[f.name]) for f in fields if isinstance(f, NumberField)}
    return {**values, **numbers}
