import math

import pytest

from analysis.errors import InputError
from daq.tables import Field, TableOptions, read_grid
from tests.support.tables import FLOW, curve, read, said, saved, survey

NAN = math.nan
LOG = [Field("time", unit="s", timestamps=True), Field("mass", unit="g")]


@pytest.mark.parametrize(
    "text",
    [
        "pressure,emitter,flow\n50,1,3.1\n,2,3.2\n100,1,4.1\n,2,4.2\n",
        "pressure,emitter,flow\n50,1,3.1\n,2,3.2\n,Mean,3.15\n100,1,4.1\n,2,4.2\n,Mean,4.15\n",
        "Pressão;Q1 (L/h);Q2 (L/h);Vazão média (L/h);CV (%)\n50;3,1;3,2;3,15;2\n100;4,1;4,2;4,15;2\n",
        "Pressão;Gotejador 1;Gotejador 2;Média\n50;3,1;3,2;3,15\n100;4,1;4,2;4,15\n",
        "pressure,1,2\n50,3.1,3.2\n100,4.1,4.2\n",
        "pressure,A,B\n50,3.1,3.2\n100,4.1,4.2\n",
        "Pressão (bar);Vazão (L/h);;\n;E1;E2;Média\n0,5;3,1;3,2;3,15\n1;4,1;4,2;4,15\n",
        "Pressão (bar);Vazão (L/h);\n;1;2\n0,5;3,1;3,2\n1;4,1;4,2\n",
        "emitter,50 kPa,100 kPa\n1,3.1,4.1\n2,3.2,4.2\n",
        "Emissor;0,5 bar;1 bar\n1;3,1;4,1\n2;3,2;4,2\n",
        "emitter,50,100\n1,3.1,4.1\n2,3.2,4.2\n",
        "emitter,Flow at 50 kPa,Flow at 100 kPa\n1,3.1,4.1\n2,3.2,4.2\n",
    ],
)
def test_long_and_wide_tables_agree(text):
    table = curve(text)
    points = sorted(
        zip(table.numbers("pressure"), table.numbers("flow"), table.texts("emitter"), strict=True)
    )
    assert [point[:2] for point in points] == [(50, 3.1), (50, 3.2), (100, 4.1), (100, 4.2)]
    assert points[0][2] == points[2][2] != points[1][2] == points[3][2]


def test_repeats_are_not_taken_for_emitters():
    table = survey("Emissor;R1;R2\n7;3,1;3,2\n8;4,1;\n")
    assert (table.texts("emitter"), table.texts("repeat")) == (["7", "7", "8", "8"], ["R1", "R2"] * 2)
    assert table.numbers("flow") == pytest.approx([3.1, 3.2, 4.1, NAN], nan_ok=True)
    assert table.where(2, "flow") == 'field.csv, row 3, column "R1"'


def test_a_column_for_each_lateral():
    table = survey("Vazões (gph)\nEmissor;Linha 1;Linha 2\n1;1;2\n")
    assert table.texts("lateral") == ["Linha 1", "Linha 2"]
    assert table.numbers("flow") == pytest.approx([3.785412, 7.570824])


def test_a_row_for_each_lateral_with_positions_in_words():
    table = survey("Lateral;Início;1/3;2/3;Final\nPrimeira;4,1;4;3,9;3,8\n")
    assert list(table.numbers("flow")) == [4.1, 4, 3.9, 3.8]


@pytest.mark.parametrize(
    ("text", "times"),
    [("V1;V2;Tempo (min)\n60;62;1\n", [60, 60]), ("V1;T1;V2;T2\n60;58;62;59\n", [58, 59])],
)
def test_wide_volumes(text, times):
    table = survey(text)
    assert (list(table.numbers("volume")), list(table.numbers("time"))) == ([60, 62], times)


def test_a_range_of_columns_by_flag():
    assert list(survey("id,east,west,north\n1,3.5,4,5\n", columns={"flow": "B:C"}).numbers("flow")) == [
        3.5,
        4,
    ]


def test_flow_comes_before_volume_and_time_unless_it_is_empty():
    assert "volume" not in survey("volume,time,flow\n60,noon,3.6\n")
    assert "flow" not in survey("volume,time,flow\n60,60,\n")
    assert "flow" not in survey("volume,time,flow\n60,60,3.6\n", columns={"volume": "A"})


def test_plugged_is_zero_and_missing_is_not():
    flows = survey("emitter;flow\n1;Entupido\n2;NA\n3;\n4;4\n").numbers("flow")
    assert flows == pytest.approx([0, NAN, NAN, 4], nan_ok=True)


def test_excluded_rows_are_left_out_but_still_label_their_group():
    table = curve(
        "pressure,flow,excluded,source\n50,9.9,leak,simulated\n,3.1,,simulated\n100,4.1,no,simulated\n"
    )
    assert (list(table.numbers("pressure")), list(table.numbers("flow"))) == ([50, 100], [3.1, 4.1])
    assert table.simulated
    assert not curve("pressure,flow\n50,3.1\n").simulated


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [
        ("time", "90", 90),
        ("Tempo (min)", "1,5", 90),
        ("time", "1:30", 90),
        ("Tempo (min)", "01:30,5", 90.5),
        ("time", "00:01:30", 90),
        ("time", "00:02:00", 120),
        ("time", "1min30s", 90),
        ("time", "1'30\"", 90),
        ("time", "1,5 min", 90),
        ("time (mm:ss)", "01:30:00", 90),
        ("time (mm:ss)", "00:45:00", 45),
        ("time (mm:ss)", "00:02:00", 120),
        ("time (hh:mm)", "1:30", 5400),
    ],
)
def test_durations(header, cell, seconds):
    assert list(survey(f"volume;{header}\n100;{cell}\n").numbers("time")) == [seconds]


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("time", "01:30:00", "--unit time=mm:ss"),
        ("time (mm:ss)", "1.30", "is not written as mm:ss"),
        ("time", "1:75", "is not a number"),
        ("time", "2025-03-01 10:00:00", "is not a number"),
    ],
)
def test_durations_in_doubt(header, cell, message):
    with pytest.raises(InputError, match=message):
        survey(f"volume;{header}\n100;{cell}\n")


@pytest.mark.parametrize(
    "times",
    [
        ("0", "30,5", "90"),
        ("00:00", "00:30,5", "01:30"),
        ("23:59:00", "23:59:30,5", "00:00:30"),
        ("11:59:00 AM", "11:59:30.5 AM", "12:00:30 PM"),
        ("2025-03-01 23:59:00", "2025-03-01 23:59:30.5", "2025-03-02 00:00:30"),
        ("2025-03-01T12:00:00Z", "2025-03-01T09:00:30.5-03:00", "2025-03-01T12:01:30+00:00"),
        ("01/03/2025 23:59", "01/03/2025 23:59:30,5", "02/03/2025 00:00:30"),
        ("3/1/25 11:59 PM", "3/1/25 11:59:30.5 PM", "3/2/25 12:00:30 AM"),
    ],
)
def test_the_time_axis_of_a_log(times):
    table = read("time;mass\n" + "".join(f"{time};1\n" for time in times), LOG)
    assert list(table.numbers("time")) == [0, 30.5, 90]


@pytest.mark.parametrize("day", [45717, 0])
def test_timestamps_that_lost_their_format(day):
    text = f"time,mass\n{day}.5,1\n{day}.75,2\n"
    with pytest.raises(InputError, match="--unit time=day"):
        read(text, LOG)
    first, second = read(text, LOG, units={"time": "day"}).numbers("time")
    assert second - first == 6 * 3600


def test_day_and_month_in_doubt():
    text = "time;mass\n01/03/2025 10:00;1\n03/03/2025 10:00;2\n"
    with pytest.raises(InputError, match="--unit time=dd/mm"):
        read(text, LOG)
    assert read(text, LOG, units={"time": "dd/mm"}).numbers("time")[1] == 2 * 86400


def grid(text, **options):
    table = read_grid(saved(text), FLOW, TableOptions(**options))
    rows = {}
    for row, flow in zip(table.numbers("row"), table.numbers("flow"), strict=True):
        rows.setdefault(row, []).append(None if math.isnan(flow) else flow)
    return list(rows.values())


@pytest.mark.parametrize(
    "text",
    [
        "4.1,4,3.9\n3.8,3.7,3.6\n",
        "4,1;4;3,9\n3,8;3,7;3,6\n",
        "4.1 4 3.9\n3.8 3.7 3.6\n",
        "a,b,c\n4.1,4,3.9\n3.8,3.7,3.6\n",
        "L1,4.1,4,3.9\nL2,3.8,3.7,3.6\n",
        "1,4.1,4,3.9\n2,3.8,3.7,3.6\n",
        ",1,2,3\n1,4.1,4,3.9\n2,3.8,3.7,3.6\n",
        "1,2,3\n4.1,4,3.9\n3.8,3.7,3.6\n",
        "lateral,5,10,15\n3,4.1,4,3.9\n9,3.8,3.7,3.6\n",
        "Bloco 2\nPressão:;100\n\n;Linha;1º;2º;3º;Média\n;A;4,1;4;3,9;4\n;B;3,8;3,7;3,6;3,7\n"
        ";Média;4;3,9;3,8\n",
    ],
)
def test_grids(text):
    assert grid(text) == [[4.1, 4, 3.9], [3.8, 3.7, 3.6]]


def test_a_ragged_grid_with_gaps():
    assert grid("4.1,,3.9\n3.8,3.7,\nplugged,-,3.5\n") == [[4.1, None, 3.9], [3.8, 3.7], [0, None, 3.5]]


def test_a_typing_slip_does_not_turn_a_row_or_column_of_a_grid_into_labels():
    with pytest.raises(InputError, match="row 1, column A"):
        grid("4.1x,4,3.9\n3.8,3.7,3.6\n3.8,3.7,3.6\n")


def test_what_a_grid_took_for_labels_is_said_and_can_be_undone():
    text = "1,2,3\n2,2,2\n3,1,1\n"
    assert "--header-row 0" in said(read_grid(saved(text), FLOW))
    assert grid(text, header_row=0, columns={"flow": "A:C"}) == [[1, 2, 3], [2, 2, 2], [3, 1, 1]]
