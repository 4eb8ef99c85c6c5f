"""`lateral` and `block`: pressure and flow at every emitter, and the sizes that keep them even."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from analysis.errors import InputError
from analysis.messages import _
from analysis.units import parse_quantity, require_unit
from daq.cli.options import DEFAULT_DB, Output, command, quantity_option

if TYPE_CHECKING:
    from analysis.network import Pipe
    from daq.calculators.emitters import EmitterChoice

app = typer.Typer()

Slope = Annotated[
    float, quantity_option("%", _("Slope of the lateral from its inlet: positive uphill, negative downhill."))
]
First = Annotated[
    float | None,
    quantity_option("m", _("Distance from the inlet to the first outlet; one spacing if not given.")),
]


@dataclass(frozen=True)
class _Lateral:
    pressure: Annotated[float, quantity_option("kPa", _("Pressure at the inlet."))]
    diameter: Annotated[float, quantity_option("mm", _("Inner diameter of the lateral."))]
    spacing: Annotated[float, quantity_option("m", _("Distance between emitters."))]
    emitters: Annotated[
        str | None,
        typer.Option(metavar="N", help=_('Emitters on a lateral. In a block, also a list: "28 28 24".')),
    ] = None
    length: Annotated[
        float | None, quantity_option("m", _("Length of a lateral, instead of --emitters."))
    ] = None
    first: First = None
    slope: Slope = 0.0
    local_k: Annotated[float, quantity_option("", _("Local loss coefficient of one emitter."))] = 0.0
    temperature: Annotated[float, quantity_option("°C", _("Water temperature."))] = 20.0
    friction: Annotated[
        Literal["swamee-jain", "blasius"], typer.Option(help=_("Friction factor in turbulent flow."))
    ] = "swamee-jain"
    roughness: Annotated[float, quantity_option("mm", _("Roughness of the pipes, for swamee-jain."))] = 0.0015


@dataclass(frozen=True)
class _Emitter:
    k: Annotated[float | None, quantity_option("", _("k of q = k·p^x, for L/h and kPa."), "--k")] = None
    x: Annotated[float | None, quantity_option("", _("x of q = k·p^x."), "--x")] = None
    k_unit: Annotated[
        str, typer.Option(metavar="UNIT", help=_("The unit of pressure that k is for, such as mca or bar."))
    ] = "kPa"
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT",
            help=_(
                'An emitter model, for L/h and kPa: "hyperbola a=4.12 b=27.1". With --run, its name alone. '
                "Repeat it to compare models."
            ),
        ),
    ] = None
    run: Annotated[
        str | None, typer.Option("--run", metavar="RUN", help=_("Take the emitter from this stored curve."))
    ] = None
    db: Annotated[Path, typer.Option(metavar="PATH", help=_("The database of runs."))] = DEFAULT_DB
    min_pressure: Annotated[
        float | None, quantity_option("kPa", _("Lowest pressure at which the emitter follows its curve."))
    ] = None
    max_pressure: Annotated[
        float | None, quantity_option("kPa", _("Highest pressure at which the emitter follows its curve."))
    ] = None


@dataclass(frozen=True)
class _Criteria:
    max_variation: Annotated[float, quantity_option("%", _("Largest flow variation allowed."))] = 10.0
    cv: Annotated[float | None, quantity_option("%", _("Manufacturing CV, for design UE."))] = None
    emitters_per_plant: Annotated[float, quantity_option("", _("Emitters per plant, for design UE."))] = 1.0
    diameters: Annotated[
        str | None, typer.Option(metavar="LIST", help=_('Lateral bores on sale, in mm: "13 16 20.6".'))
    ] = None


def _words(text: str) -> list[str]:
    """Split a list. A comma may be a decimal mark, so it only separates when a space follows."""
    return [word for word in re.split(r",\s+|[\s;]+", text.strip()) if word]


def _bores(text: str | None, usual: tuple[float, ...]) -> tuple[float, ...]:
    if text is None:
        return usual
    try:
        return tuple(parse_quantity(word, "mm") for word in _words(text) or [text])
    except InputError as error:
        raise InputError(
            _('"{text}" is not a list of bores. Write it like "13 16 20.6".', text=text)
        ) from error


def _counts(given: _Lateral, pipe: "Pipe") -> list[int]:
    if given.length is not None and given.emitters is None:
        return [pipe.outlets_within(given.length)]
    if given.emitters is None or given.length is not None:
        raise InputError(_("Give either --emitters or --length."))
    words = _words(given.emitters.replace(",", " "))
    if not words or not all(word.isdecimal() for word in words):
        raise InputError(_('--emitters takes whole numbers, not "{text}".', text=given.emitters))
    return [int(word) for word in words]


def _choices(given: _Emitter) -> "list[EmitterChoice]":
    from daq.calculators.emitters import parse_model, stored_emitters, typed_emitter

    models = [parse_model(text) for text in given.model or []]
    if given.k is not None and given.x is not None:
        if not abs(given.x) <= 2:
            raise InputError(_("An exponent of {x:g} is not an emitter's. Check --x.", x=given.x))
        k = given.k / require_unit(given.k_unit, "pressure").factor ** given.x
        models.insert(0, ("power", {"a": k, "b": given.x}))
    elif given.k is not None or given.x is not None or given.k_unit != "kPa":
        raise InputError(_("Give both --k and --x. --k-unit applies only to them."))
    limits = given.min_pressure, given.max_pressure
    if given.run is None:
        if not models:
            raise InputError(_("Say which emitter: --k and --x, or --model, or --run."))
        return [typed_emitter(name, params, *limits) for name, params in models]
    from daq.store import Store

    with Store(given.db) as store:
        run = store.run(given.run)
    stored = stored_emitters(run, [name for name, params in models if not params], *limits)
    return stored + [typed_emitter(name, params, *limits) for name, params in models if params]


def _design(
    given: _Lateral,
    emitter: _Emitter,
    criteria: _Criteria,
    output: Output,
    laterals: int | None = 1,
    manifold: "Pipe | None" = None,
    manifold_bores: str | None = None,
) -> None:
    from analysis.network import Block, Pipe, require_size
    from daq.calculators.block import LATERAL_BORES_MM, MANIFOLD_BORES_MM, Question, answer
    from daq.calculators.block_result import block_result
    from daq.cli.output import present

    pipe = Pipe(given.diameter, given.spacing, given.slope, given.local_k, given.first, given.roughness)
    counts = _counts(given, pipe)
    if len(counts) == 1:
        if laterals is None:
            raise InputError(_("Give --laterals, or the emitters of each lateral as a list."))
        require_size(laterals, max(counts[0], 1))
        counts *= laterals
    elif laterals not in (None, len(counts)):
        raise InputError(
            _("--emitters lists {listed} laterals, not {laterals}.", listed=len(counts), laterals=laterals)
        )
    choices = _choices(emitter)
    question = Question(
        Block(choices[0].emitter, pipe, counts, manifold, None, given.temperature, given.friction),
        given.pressure,
        criteria.max_variation,
        criteria.cv,
        criteria.emitters_per_plant,
        _bores(criteria.diameters, LATERAL_BORES_MM),
        _bores(manifold_bores, MANIFOLD_BORES_MM),
    )
    present(block_result([answer(question, choice) for choice in choices]), output)


@command(app, "lateral", _("Pressure and flow along a lateral, its longest length and its smallest bore."))
def lateral(given: _Lateral, emitter: _Emitter, criteria: _Criteria, output: Output) -> None:
    _design(given, emitter, criteria, output)


@dataclass(frozen=True)
class _Manifold:
    manifold_diameter: Annotated[float, quantity_option("mm", _("Inner diameter of the manifold."))]
    lateral_spacing: Annotated[float, quantity_option("m", _("Distance between laterals."))]
    laterals: Annotated[int | None, typer.Option(metavar="N", help=_("Number of laterals."))] = None
    manifold_first: Annotated[
        float | None, quantity_option("m", _("Distance to the first lateral; one spacing if not given."))
    ] = None
    manifold_slope: Annotated[
        float, quantity_option("%", _("Slope of the manifold from its inlet: positive uphill."))
    ] = 0.0
    manifold_local_k: Annotated[
        float, quantity_option("", _("Local loss coefficient, in the manifold, of one lateral's connector."))
    ] = 0.0
    manifold_diameters: Annotated[
        str | None, typer.Option(metavar="LIST", help=_('Manifold bores on sale, in mm: "35.7 48.1".'))
    ] = None


@command(app, "block", _("Pressure and flow in a manifold with its laterals, and the sizes of both."))
def block(given: _Lateral, feed: _Manifold, emitter: _Emitter, criteria: _Criteria, output: Output) -> None:
    from analysis.network import Pipe

    try:
        manifold = Pipe(
            feed.manifold_diameter,
            feed.lateral_spacing,
            feed.manifold_slope,
            feed.manifold_local_k,
            feed.manifold_first,
            given.roughness,
        )
    except InputError as error:
        raise InputError(_("Manifold: {problem}", problem=error)) from error
    _design(given, emitter, criteria, output, feed.laterals, manifold, feed.manifold_diameters)
