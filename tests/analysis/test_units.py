import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants

from analysis.errors import InputError
from analysis.units import convert, find_unit, parse_quantity, unit_symbols


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("1 psi", "kPa", constants.psi / 1e3),
        ("10mca", "kPa", 10 * constants.g),
        ("1 kgf/cm2", "kPa", 10 * constants.kgf),
        ("1 MPa", "kPa", 1000),
        ("1 gph", "L/h", constants.gallon * 1e3),
        ("2 m3/h", "L/h", 2000),
        ("4,2 L h⁻¹", "L/h", 4.2),
        ("1 lb", "g", constants.pound * 1e3),
        ("1 GN", "g", constants.grain * 1e3),
        ("1 ozt", "g", constants.troy_ounce * 1e3),
        ("68 °F", "°C", 20),
        ("20 ºC", "°C", 20),
        ("0.5 in", "mm", 12.7),
        ("−9,8", "kPa", -9.8),
        ("1:02:03", "s", 3723),
    ],
)
def test_quantities_match_scipy_constants(text, unit, expected):
    assert parse_quantity(text, unit) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["", "4,1,2", "1.234,5", "nan", "inf", "1e999", "3 L/h", "1 2", "1:30"])
def test_what_is_no_pressure_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "kPa")


@pytest.mark.parametrize("kind", ["pressure", "flow", "length", "volume", "mass", "time", "temperature"])
def test_no_two_units_share_a_spelling(kind):
    symbols = unit_symbols(kind)
    assert [find_unit(symbol, kind).symbol for symbol in symbols] == symbols


@given(st.floats(-1e6, 1e6), st.sampled_from(unit_symbols("pressure")))
def test_conversion_goes_there_and_back(value, symbol):
    assert convert(convert(value, "kPa", symbol), symbol, "kPa") == pytest.approx(value)


@given(st.text("0123456789.,-e :barL/h", max_size=12))
def test_any_text_gives_a_number_or_a_clear_error(text):
    with contextlib.suppress(InputError):
        assert isinstance(parse_quantity(text, "s"), float)
