"""Translates the phrases that Typer writes by itself, which it offers no way to translate."""

import io
import re
import sys
from collections.abc import Sequence
from typing import Any

import typer

from analysis.messages import N_, _

# Typer's exact words. A field stands for one word.
_PHRASES = (
    N_("Usage:"),
    N_("[OPTIONS]"),
    N_("COMMAND [ARGS]..."),
    N_("Arguments:"),
    N_("Options:"),
    N_("Commands:"),
    N_("Show this message and exit."),
    N_("[default:"),
    N_("required]"),
    N_("Try '{command} --help' for help."),
    N_("Try '{command} {name} --help' for help."),
    N_("Try '{command} {group} {name} --help' for help."),
    N_("Error:"),
    N_("Missing command."),
    N_("Missing argument"),
    N_("Missing option"),
    N_("Choose from:"),
    N_("No such command"),
    N_("Did you mean"),
    N_("No such option:"),
    N_("Possible options:"),
    N_("Got unexpected extra argument(s)"),
    N_("Option {name} requires an argument."),
    N_("Option {name} does not take a value."),
    N_("Invalid value for"),
    N_("Input should be a valid integer, unable to parse string as an integer"),
    N_("Input should be greater than or equal to"),
    N_("Input should be less than or equal to"),
    N_("Value error, {value} is not one of"),
)


def _replace(phrase: str, text: str) -> str:
    # Help is wrapped by now, so a space may have become a line break.
    pattern = re.sub(r"\\{(\w+)\\}", r"(?P<\1>\\S+)", re.escape(phrase).replace(r"\ ", r"\s+"))
    return re.sub(pattern, lambda match: _(phrase, **match.groupdict()), text)


def _translated(text: str) -> str:
    for phrase in _PHRASES:
        if _(phrase) != phrase:
            text = _replace(phrase, text)
    return text


class _Context(typer.Context):
    def get_help(self) -> str:
        return _translated(super().get_help())


def _translate_help(command: Any) -> None:
    command.context_class = _Context
    for child in getattr(command, "commands", {}).values():
        _translate_help(child)


def invoke(app: typer.Typer, arguments: Sequence[str]) -> int:
    """Run a command line, with help and usage errors in the user's language, and return its exit code."""
    command = typer.main.get_command(app)
    _translate_help(command)
    try:
        return int(command.main(list(arguments), prog_name="dripbench", standalone_mode=False) or 0)
    except typer.TyperException as error:
        text = io.StringIO()
        error.show(text)  # type: ignore[attr-defined]
        sys.stderr.write(_translated(text.getvalue()))
        return 2
