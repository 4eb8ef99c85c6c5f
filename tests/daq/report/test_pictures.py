from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from analysis.errors import InputError
from daq.language import set_language
from daq.report import write_report
from daq.report.style import LocalTicks
from daq.report.xy_plot import draw_plot
from daq.results.display import use_units
from daq.results.model import Axis, BlockMap, Plot, Series
from tests.support.report_samples import FLOWS_LPH, curve_plot, sample_block, sample_result


def texts_drawn(**parts):
    path = write_report(Path("p.svg"), sample_result(**parts), None)[0]
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_each_plot_gets_a_file_and_the_first_the_name_asked_for():
    plots = [curve_plot(), curve_plot(name="../curve"), curve_plot(name="../curve")]
    written = write_report(Path("lot.svg"), sample_result(plots=plots), None)
    assert [path.name for path in written] == ["lot.svg", "lot-curve.svg", "lot-curve-3.svg"]
    assert sorted(Path().iterdir()) == sorted(written)


def test_png_is_17_cm_wide_at_300_dots_an_inch():
    content = write_report(Path("p.png"), sample_result(), None)[0].read_bytes()
    assert (content[1:4], int.from_bytes(content[16:20])) == (b"PNG", 2010)


def test_a_result_with_nothing_to_draw_says_so():
    empty = Plot("e", "", Axis("x"), Axis("y", log=True), [Series("", [], []), Series("", [1], [0])])
    with pytest.raises(InputError, match="has no plot"):
        write_report(Path("p.png"), sample_result(plots=[empty]), None)


def test_values_are_drawn_in_the_display_units():
    use_units("bar", "L/min")
    figure = Figure()
    draw_plot(figure, curve_plot())
    (points,) = (line for line in figure.axes[0].lines if line.get_marker() == "o")
    assert points.get_xdata() == pytest.approx([0.5, 1, 1.5, 2])
    assert points.get_ydata() == pytest.approx(FLOWS_LPH / 60)
    assert figure.axes[0].get_xlabel() == "Pressure (bar)"


def test_series_differ_without_colour():
    series = [Series(str(n), [1, 2], [n, n], kind) for n in range(4) for kind in ("points", "line")]
    figure = Figure()
    draw_plot(figure, Plot("p", "", Axis("x"), Axis("y"), series))
    assert len({(line.get_marker(), str(line._dash_pattern)) for line in figure.axes[0].lines}) == 8


@pytest.mark.parametrize("log", [False, True])
def test_portuguese_axes_have_a_decimal_comma(log):
    set_language("pt")
    texts = texts_drawn(plots=[curve_plot(log=log)])
    assert {"1,5", "1,50"} & set(texts)
    assert not any("." in text or "$" in text for text in texts)


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([-0.25, 1e-17, 0.25], ["−0.25", "0.00", "0.25"]),
        ([100.001, 100.002], ["100.001", "100.002"]),
        ([-1e-20, 2e-9], ["0", "2e−09"]),
    ],
)
def test_tick_labels_are_exact(ticks, labels):
    assert LocalTicks().format_ticks(ticks) == labels


def test_a_label_is_never_read_as_mathematics_or_dropped():
    assert r"_a $x$ $\oops{$ <b>" in texts_drawn(plots=[curve_plot(r"_a $x$ $\oops{$ <b>")])


def test_a_small_block_map_gives_each_flow_and_marks_plugged_emitters():
    assert {"4.00", "3.90", "3.60", "Plugged"} <= set(texts_drawn(plots=[], block_map=sample_block()))


def test_a_sample_of_a_large_block_is_labelled():
    flows = np.full((40, 200), np.nan)
    flows[0, 0], flows[39, 199] = 4.12, 3.57
    assert {"4.12", "3.57"} <= set(texts_drawn(plots=[], block_map=BlockMap("", flows, [200] * 40)))


def test_a_large_census_makes_a_small_file():
    flows = np.random.default_rng(1).normal(4, 0.2, (100, 200))
    texts_drawn(plots=[], block_map=BlockMap("", flows, [200] * 100))
    assert Path("p.svg").stat().st_size < 400_000
