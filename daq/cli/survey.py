"""Starts a field survey."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from analysis.messages import _
from daq.cli.block_flags import BlockFlags
from daq.cli.live import LiveOutput, Speed, conduct
from daq.cli.options import command, quantity_option

app = typer.Typer()


@dataclass(frozen=True)
class _Walk:
    """Each flag sets the plan's key of the same name."""

    laterals: Annotated[int | None, typer.Option(metavar="N", help=_("How many laterals the block has."))] = (
        None
    )
    emitters: Annotated[
        str | None,
        typer.Option(metavar="N", help=_("Emitters on a lateral, or a list for each: 28,28,25,21.")),
    ] = None
    method: Annotated[
        str | None,
        typer.Option(
            metavar="16-point|32-point|random|census", help=_("Which emitters; 16-point by default.")
        ),
    ] = None
    sample_size: Annotated[
        int | None, typer.Option(metavar="N", help=_("Of a random sample; 18 or more."))
    ] = None
    seed: Annotated[
        int | None,
        typer.Option(
            min=0, max=2**63 - 1, metavar="N", help=_("The same seed gives the same random sample.")
        ),
    ] = None
    serpentine: Annotated[
        bool | None, typer.Option("--serpentine", help=_("Come back along every second lateral."))
    ] = None
    entry: Annotated[
        str | None, typer.Option(metavar="volume|time|flow|mass", help=_("What is typed; volume by default."))
    ] = None
    time: Annotated[float | None, quantity_option("s", _("Of each collection; 60 s by default."))] = None
    volume: Annotated[float | None, quantity_option("mL", _("Of the container whose filling is timed."))] = (
        None
    )
    tare: Annotated[float | None, quantity_option("g", _("Of the cup, if the balance is not tared."))] = None
    repeats: Annotated[int | None, typer.Option(metavar="N", help=_("Readings at each emitter."))] = None
    pressures: Annotated[
        bool | None, typer.Option("--pressures", help=_("Ask for the pressure at both ends of each lateral."))
    ] = None
    title: Annotated[str | None, typer.Option(metavar="TEXT", help=_("A name for the run."))] = None


@command(app, "survey", _("Survey a block in the field, one emitter after another."))
def survey(
    *,
    walk: _Walk,
    block: BlockFlags,
    bench: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=_("A bench file with a balance or a pressure transducer.")),
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help=_("Rehearse it on a simulated block."))
    ] = False,
    speed: Speed = None,
    output: LiveOutput,
) -> None:
    from daq.engine import launch
    from daq.plans.survey import SurveyPlan
    from drivers.bench import load_bench
    from drivers.configfile import validate

    if speed and not simulate:
        raise InputError(_("A real run keeps real time. Leave out --speed, or add --simulate."))
    data = block.plan_data(output.db, **asdict(walk))
    if "laterals" not in data or "emitters" not in data:
        raise InputError(_("Give the size of the block, as in --laterals 12 --emitters 28, or a --plan."))
    if walk.volume and not walk.entry:
        data["entry"] = "time"
    if walk.volume and data["entry"] != "time":
        raise InputError(_("--volume is for timing the filling of a container. Use --entry time with it."))
    plan = validate(SurveyPlan, data, "survey")
    simulation = launch.Simulation(plan.seed, speed) if simulate else None
    conduct(launch.start(plan, load_bench(bench) if bench else None, output.db, simulation), output)
