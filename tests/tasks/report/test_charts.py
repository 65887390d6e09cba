import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from tasks.report.axes import Axis, clock_axis, fit_scale
from tasks.report.charts import Bars, Line, Marker, chart, fan, histogram
from tasks.report.sources import source_bars
from tasks.report.timeline import unit_timeline
from tasks.report.words import Words


def drawn(figure):
    """The path of each labelled layer."""
    paths = etree.fromstring(figure).xpath("//path[title]")
    return {path.findtext("title"): path.get("d") for path in paths}


def heights(path):
    return sorted({float(y) for y in re.findall(r",([\d.]+)", path)})


def test_a_scale_ends_on_round_ticks():
    scale = fit_scale(Axis(), np.array([-0.3, 1.7, np.nan]), (0, 100), 5)
    assert [label for _, label in scale.ticks] == ["-0.5", "0.0", "0.5", "1.0", "1.5", "2.0"]
    assert scale([-0.5, 0.75]).tolist() == [0, 50]


def test_bars_stack_upwards_and_downwards():
    layers = [Bars("a", [1]), Bars("b", [2]), Bars("c", [-1])]
    # 40 pixels to the unit, with 3 at pixel 30.
    paths = drawn(chart(layers, Axis(), Axis(limits=(-1, 3)), height_px=212))
    assert [heights(paths[name]) for name in "abc"] == [[110, 150], [30, 110], [150, 190]]


def test_a_missing_value_breaks_a_line():
    assert drawn(chart([Line("a", [1, np.nan, 2])], clock_axis(3), Axis()))["a"].count("M") == 2


def test_a_fan_weighs_its_scenarios():
    values, probability = np.array([[1.0], [2], [3], [90]]), np.array([0.2, 0.3, 0.49, 0.01])
    wide, narrow = fan(Words(), values, probability)
    assert np.ravel([wide.low, wide.high, narrow.low, narrow.high]).tolist() == [1, 3, 2, 3]


def test_a_timeline_has_one_stretch_for_each_spell():
    phase, band, available_mw = [[0, 0, 1, 2, 2, 2, 2]], [[0, 0, 0, 0, 1, 1, 0]], [[0, *[9] * 6]]
    paths = drawn(unit_timeline(Words(), ["U"], phase, band, clock_axis(7), available_mw))
    spells = {label: path.count("M") for label, path in paths.items()}
    assert spells == {"Outage": 1, "Off": 1, "Starting": 1, "Band 1": 2, "Band 2": 1}


@given(st.lists(st.floats(-1e9, 1e9) | st.sampled_from([0, 1e3, 1e3 + 1e-13]), min_size=1))
def test_any_profits_make_a_histogram_inside_its_frame(values):
    figure = histogram(values, None, "x", "y", [Marker("m", values[0])])
    (bars,) = etree.fromstring(figure).xpath("//path[@fill]/@d")
    assert 30 <= heights(bars)[0] < heights(bars)[-1] <= 240


def test_labels_stand_outside_what_stretches_and_a_phone_shows_those_that_fit():
    figure = etree.fromstring(chart([Line("a", range(48))], clock_axis(48), Axis()))
    assert figure.xpath("//svg[@viewBox]//text") == []
    on_a_phone = figure.xpath("//text[@class != 'wide'][contains(., ':')]/text()")
    assert on_a_phone == ["00:00", "06:00", "12:00", "18:00", "24:00"]


def test_a_fuel_has_one_colour_whatever_its_name_and_company():
    def colours(*fuels):
        bars = source_bars(Words(), [(fuel, np.ones(1)) for fuel in fuels])
        return [(each.label, each.colour, each.y[0]) for each in bars]

    coal, _, oil, peat = colours("peat", "oil", "lng", "coal")
    assert colours("重油", "石炭", "peat", "原油") == [coal, (*oil[:2], 2), peat]
    assert (coal[0], oil[0], peat[0]) == ("Coal", "Oil", "peat")
