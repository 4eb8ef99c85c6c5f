"""Gathers the commands."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

import typer

from analysis.messages import _

# Each module has an `app` with its commands; help lists them in this order.
_MODULES = (
    "acquire",
    "survey",
    "instruments",
    "runs",
    "share",
    "export",
    "uniformity",
    "curve",
    "flow",
    "agreement",
    "local_loss",
    "hydraulics",
    "microtube",
    "venturi",
)


def build_app(arguments: Sequence[str]) -> typer.Typer:
    """Return the whole command line."""
    app = typer.Typer(
        help=_("Data acquisition and evaluation for micro-irrigation."),
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )

    @app.callback()
    def home() -> None:
        pass

    for name in _MODULES:
        if find_spec(f"daq.cli.{name}"):
            try:
                app.add_typer(import_module(f"daq.cli.{name}").app)
            except Exception as error:  # TEMPORARY
                print(f"daq.cli.{name} is broken: {error!r}", file=__import__("sys").stderr)
    return app
