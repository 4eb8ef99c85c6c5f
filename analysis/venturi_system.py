"""The operating point of one injector, or of a secondary that discharges into the chamber of a main one."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.messages import _
from analysis.venturi import VACUUM_LIMIT_KPA, SuctionModel, check_pressures

Status = Literal["draws", "no-suction", "no-solution"]

_SCAN_POINTS = 400
_RANGE_POINTS = 61
_FLOW_TOLERANCE = 1e-6  # relative; a larger residual means a jump in a model, not a root


@dataclass(frozen=True)
class Injector:
    model: SuctionModel
    nozzle_coefficient: float = math.nan  # K of motive flow = K·√d1, in L/h per √kPa


@dataclass(frozen=True)
class OperatingPoint:
    """Pressures and flows. What is unknown or does not apply is NaN, as is suction without a solution."""

    status: Status
    outlet_kpa: float
    suction_lph: float
    intermediate_kpa: float = math.nan
    motive_lph: float = math.nan
    secondary_motive_lph: float = math.nan


@dataclass(frozen=True)
class Installation:
    """An injector or a pair, at one inlet pressure and one pressure in the chamber that draws the liquid."""

    main: Injector
    secondary: Injector | None
    inlet_kpa: float
    chamber_kpa: float

    def __post_init__(self) -> None:
        check_pressures(self.inlet_kpa, self.chamber_kpa)
        if self.secondary and not self.secondary.nozzle_coefficient > 0:
            raise InputError(
                _("The secondary injector needs nozzle_coefficient or nozzle_diameter in its file.")
            )

    def at(self, outlet_kpa: float) -> OperatingPoint:
        """Return the operating point at an outlet pressure.

        For a pair, the intermediate pressure P3 solves Feitosa Filho et al., eq. 19:
        suction_A(P1 − P3, P5 − P3) = suction_B(P1 − P2, P3 − P2) + K_B·√(P1 − P2).

        >>> from analysis.venturi import Plateau
        >>> Installation(Injector(Plateau(1000, 4000, 0.5)), None, 390, -10).at(140).suction_lph
        500.0
        """
        check_pressures(self.inlet_kpa, self.chamber_kpa, outlet_kpa)
        if self.secondary:
            return self._pair_at(self.secondary, outlet_kpa)
        suction = float(self._suction(self.main, self.chamber_kpa, outlet_kpa))
        motive = self._motive(self.main, self.chamber_kpa)
        return OperatingPoint(
            "draws" if suction > 0 else "no-suction", outlet_kpa, suction, motive_lph=motive
        )

    def sweep(self) -> list[OperatingPoint]:
        """Return operating points from a free outlet up to the inlet pressure."""
        return [self.at(outlet) for outlet in np.linspace(0, self.inlet_kpa, _RANGE_POINTS).tolist()]

    def outlet_for(self, suction_lph: float) -> OperatingPoint | None:
        """Return the point with the highest outlet pressure that draws this much, or None if none does."""
        if suction_lph <= 0:
            raise InputError(_("The wanted injection rate must be more than zero."))
        point = self._last_drawing(suction_lph)
        return point if point and math.isclose(point.suction_lph, suction_lph, rel_tol=1e-4) else None

    def onset(self) -> OperatingPoint | None:
        """Return the point with the highest outlet pressure that still draws, or None if none does."""
        return self._last_drawing(1e-9)

    def level_off(self) -> OperatingPoint | None:
        """Return the point below whose outlet pressure suction grows no more, if the model has one."""
        flows = [point.suction_lph for point in self.sweep() if point.status == "draws"]
        top = max(flows, default=0.0)
        return self._last_drawing(top) if flows.count(top) > 1 else None

    def _last_drawing(self, least_lph: float) -> OperatingPoint | None:
        best = next((point for point in reversed(self.sweep()) if point.suction_lph >= least_lph), None)
        if best is None:
            return None
        high = min(self.inlet_kpa, best.outlet_kpa + self.inlet_kpa / (_RANGE_POINTS - 1))
        # Bisection keeps the side that draws, where a root finder could land on either side of a corner.
        while high - best.outlet_kpa > 1e-10 * self.inlet_kpa:
            middle = self.at((best.outlet_kpa + high) / 2)
            best, high = (middle, high) if middle.suction_lph >= least_lph else (best, middle.outlet_kpa)
        return best

    def _pair_at(self, secondary: Injector, outlet_kpa: float) -> OperatingPoint:
        from scipy.optimize import brentq  # slow to import, and one injector does without it

        fed_lph = self._motive(secondary, self.chamber_kpa)

        def surplus(between_kpa: ArrayLike) -> Floats:
            """What the main injector would draw beyond what the secondary delivers."""
            delivered = fed_lph + self._suction(secondary, self.chamber_kpa, between_kpa)
            return self._suction(self.main, between_kpa, outlet_kpa) - delivered

        grid = np.linspace(VACUUM_LIMIT_KPA, self.inlet_kpa - 1e-6, _SCAN_POINTS)
        short = surplus(grid) < 0
        # Only a root where the surplus rises is stable; the quadratics' spurious ones fall.
        rising = np.flatnonzero(short[:-1] & ~short[1:])
        if rising.size:
            between = float(brentq(surplus, grid[rising[-1]], grid[rising[-1] + 1]))
            suction = float(self._suction(secondary, self.chamber_kpa, between))
            if abs(surplus(between)) < _FLOW_TOLERANCE * fed_lph:
                status: Status = "draws" if suction > 0 else "no-suction"
                motive = self._motive(self.main, between)
                return OperatingPoint(status, outlet_kpa, suction, between, motive, fed_lph)
            drowned = not self._suction(secondary, self.chamber_kpa, between + 1e-6)
        else:
            drowned = bool(short[-1])  # the main injector never takes even the secondary's motive flow
        if drowned:
            return OperatingPoint("no-suction", outlet_kpa, 0.0)
        return OperatingPoint("no-solution", outlet_kpa, math.nan)

    def _suction(self, injector: Injector, chamber_kpa: ArrayLike, outlet_kpa: ArrayLike) -> Floats:
        d1, d2 = np.subtract(self.inlet_kpa, chamber_kpa), np.subtract(outlet_kpa, chamber_kpa)
        return injector.model.suction_lph(d1, d2)

    def _motive(self, injector: Injector, chamber_kpa: float) -> float:
        return injector.nozzle_coefficient * math.sqrt(self.inlet_kpa - chamber_kpa)
