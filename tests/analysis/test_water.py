import pytest
from iapws import IAPWS95

from analysis.errors import InputError
from analysis.water import density_kg_m3, kinematic_viscosity_m2_s


@pytest.mark.parametrize("celsius", [1, 5, 10, 20, 25, 30, 40, 60, 80])
def test_properties_match_iapws(celsius):
    water = IAPWS95(T=celsius + 273.15, P=0.101325)
    assert density_kg_m3(celsius) == pytest.approx(water.rho, rel=2e-5)
    assert kinematic_viscosity_m2_s(celsius) == pytest.approx(water.nu, rel=1e-4)


def test_a_temperature_in_kelvin_is_refused():
    with pytest.raises(InputError, match="outside 0-80"):
        density_kg_m3(293.15)
