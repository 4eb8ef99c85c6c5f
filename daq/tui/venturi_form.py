"""The form that predicts what a Venturi injector draws."""

from contextlib import suppress
from pathlib import Path

from analysis.errors import InputError
from analysis.messages import _
from analysis.units import parse_quantity
from analysis.venturi import DEFAULT_CHAMBER_KPA
from daq.calculators.venturi import Choice, predict
from daq.injectors import load_injector, shipped_injectors
from daq.results.display import number, shown_unit
from daq.tui.form import Form, FormField
from daq.tui.result_page import ResultPage


def _injectors() -> dict[str, str]:
    """Return this folder's injectors, then the built-in ones."""
    names = {}
    for path in sorted(Path().glob("*.toml")):
        with suppress(InputError):
            load_injector(path.name)
            names[path.name] = path.name
    return names | {name: _("{name} (built in)", name=name) for name in shipped_injectors()}


def venturi_form() -> Form:
    numbers = {
        "inlet": (_("Inlet pressure"), "kPa", ""),
        "chamber": (_("Chamber pressure"), "kPa", number(DEFAULT_CHAMBER_KPA, "kPa", 1)),
        "outlet": (_("Outlet pressure"), "kPa", _("optional")),
        "rate": (_("Or wanted rate"), "L/h", _("optional")),
    }

    def read(name: str, typed: str) -> float | None:
        label, unit, _hint = numbers[name]
        try:
            return parse_quantity(typed, unit, shown_unit(unit)) if typed else None
        except InputError as error:
            raise InputError(f"{label}: {error}") from error

    def submit(form: Form, values: dict[str, str]) -> None:
        inlet, chamber, outlet, rate = (read(name, values[name]) for name in numbers)
        if inlet is None:
            raise InputError(_("Type the inlet pressure."))
        choice = Choice(values["main"], values["secondary"] or None)
        form.app.push_screen(ResultPage(predict(choice, inlet, chamber, outlet, rate)))

    injectors = _injectors()
    fields = [
        FormField("main", _("Injector"), choices=injectors),
        FormField("secondary", _("Secondary injector"), choices={"": _("(none)"), **injectors}),
        *(
            FormField(name, f"{label} ({shown_unit(unit)})", hint=hint)
            for name, (label, unit, hint) in numbers.items()
        ),
    ]
    return Form(_("Venturi injector"), fields, submit, _("Predict"))
