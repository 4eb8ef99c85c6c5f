"""What a user knows of a block beforehand: the flags that `survey` and `uniformity` share."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import _
from daq.cli.options import DEFAULT_DB, quantity_option


@dataclass(frozen=True)
class BlockFlags:
    """Each flag but `plan` and `curve_run` sets the plan's key of the same name."""

    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help=_("A survey plan. Other flags override its keys."))
    ] = None
    quarter: Annotated[
        str | None,
        typer.Option(metavar="fractional|round", help=_("The low quarter where n/4 is not whole.")),
    ] = None
    nominal_flow: Annotated[float | None, quantity_option("L/h", _("The emitter's nominal flow."))] = None
    exponent: Annotated[float | None, quantity_option("", _("The emitter's exponent x, in q = k p^x."))] = (
        None
    )
    manufacturing_cv: Annotated[float | None, quantity_option("%", _("The CV of new emitters."))] = None
    curve_run: Annotated[
        str | None,
        typer.Option(metavar="RUN", help=_("Take the exponent and the CV from a stored bench run.")),
    ] = None
    emitter_spacing: Annotated[float | None, quantity_option("m", _("Between emitters."))] = None
    lateral_spacing: Annotated[float | None, quantity_option("m", _("Between laterals."))] = None
    emitters_per_plant: Annotated[float | None, quantity_option("", _("For the design UE."))] = None
    temperature: Annotated[float | None, quantity_option("°C", _("The temperature of the water."))] = None

    def plan_data(self, db: Path | None, **more: Any) -> dict[str, Any]:
        """Return the plan's keys, not yet checked: the file's, then the bench run's, then the flags'."""
        data: dict[str, Any] = {}
        if self.plan:
            from daq.plans.loading import load_plan, plan_snapshot

            data = plan_snapshot(load_plan(self.plan))
        if self.curve_run:
            from daq.plans.survey import emitter_facts

            data |= emitter_facts(db or DEFAULT_DB, self.curve_run)
        flags = dataclasses.asdict(self) | more
        return data | {k: v for k, v in flags.items() if v is not None and k not in ("plan", "curve_run")}
