import base64
import re
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

import nextfail as nf
from nextfail import report
from nextfail.data import Sample
from nextfail.errors import FitError, InputError, NextfailError
from nextfail.output import pictures
from nextfail.output.axes import set_time_axis


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return line.get_xydata()


def band(ax):
    return ax.collections[0].get_paths()[0].vertices


def test_the_forecast_is_drawn_on_the_given_axes(make_forecast, ax):
    assert make_forecast().plot(ax) is ax
    assert drawn(ax, "observed").tolist() == [[10, 1], [20, 2], [30, 3]]
    assert drawn(ax, "predicted").tolist() == [[36, 4], [45, 5], [60, 6]]
    assert {(30.5, 4), (55, 4), (38, 6), (120, 6)} <= set(map(tuple, band(ax)))
    assert ax.get_xlabel() == "hours"


def test_a_short_log_axis_is_labelled_near_its_end(ax):
    set_time_axis(ax, 32, 181, "hours", log=True)
    assert [tick for tick in ax.get_xticks() if 32 < tick < 181] == [50, 70, 100, 150]


def test_ties_and_lost_failures_keep_their_numbers(make_forecast, ax):
    make_forecast(Sample([30, 30], 6, ranks=[2, 3])).plot(ax)
    assert drawn(ax, "observed").tolist() == [[30, 3]]


@pytest.mark.parametrize("far", [np.inf, 1e300, 1e6])
def test_a_far_bound_ends_in_an_arrow(make_forecast, ax, far):
    make_forecast(upper=[55.0, 80.0, far]).plot(ax)
    right = ax.get_xlim()[1]
    assert 80 < right < 200
    assert drawn(ax, "goes further").tolist() == [[right, 6]]
    assert band(ax)[:, 0].max() == right


@pytest.mark.parametrize("far", [1e4, 1e200, np.inf])
def test_a_long_forecast_can_be_drawn(make_forecast, far):
    forecast = make_forecast(predicted=[36.0, 4000.0, far], upper=[55.0, 1e5, np.inf])
    assert b"hours (log scale)" in pictures.render({"": forecast}, "svg")


def test_weibull_paper_has_its_textbook_scales(make_forecast, ax):
    make_forecast().fit.plot(ax)
    assert ax.get_xscale() == "log"
    ticks = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    # ln(-ln(1 - F)) over the shape, which is 2.
    assert ticks["10%"] == pytest.approx(np.log(-np.log(0.9)) / 2)
    times, heights = drawn(ax, ax.lines[1].get_label()).T
    assert ax.lines[1].get_label().startswith("fitted: ")
    np.testing.assert_allclose(heights, np.log(times / 40))
    fractions = -np.expm1(-np.exp(2 * drawn(ax, "observed")[:, 1]))
    # The medians of the first three of six uniform order statistics.
    np.testing.assert_allclose(fractions, [0.1091, 0.2644, 0.4214], atol=0.015)


def test_the_count_grows_as_the_binomial_mean(ax):
    nf.count([1.0, 2.0], n=102, family="exponential:scale=10", by=12).plot(ax)
    times, expected = drawn(ax, "estimate").T
    assert (times[0], times[-1]) == (2, 12)
    np.testing.assert_allclose(expected, -100 * np.expm1(-(times - 2) / 10), atol=1e-6)


def test_a_count_with_no_unit_left_is_flat(ax):
    nf.count([1.0, 2.0], n=2, family="exponential", by=12).plot(ax)
    times, counts = drawn(ax, "estimate").T
    assert (times[0], times[-1], counts.any()) == (2, 12, False)


def test_a_long_history_does_not_dwarf_the_forecast(make_forecast, ax):
    sample = Sample(np.linspace(1, 30, 5000), 6000)
    make_forecast(sample, ranks=[5001, 5002, 5003]).plot(ax)
    assert drawn(ax, "observed")[:, 1].tolist() == list(range(4901, 5001))
    assert ax.get_ylim()[0] == 4900


def test_a_users_text_is_not_mathematics(make_forecast):
    forecast = make_forecast(Sample([10, 20, 30], 6, unit=r"$\oops$ 時間"))
    svg = pictures.render({"$a_$ <b>\0": forecast}, "svg").decode()
    assert r">$\oops$ 時間<" in svg
    assert r">$a_$ &lt;b&gt;\x00<" in svg


def test_a_missing_extra_says_what_to_install(make_forecast, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(NextfailError, match=r"pip install 'nextfail\[plot\]'"):
        make_forecast().plot()


class Tags(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.found = []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, dict(attrs)))


def test_the_report_stands_alone_and_runs_nothing(make_forecast, tmp_path):
    text = "</title><script>é"
    forecast = make_forecast(Sample([10, 20, 30], 6, unit=text), warnings=(text,))
    page = report({text: forecast, "b": FitError(text)}, tmp_path / "r.html", title=text)
    assert (tmp_path / "r.html").read_text(encoding="utf-8") == page
    tags = Tags(page).found
    assert not {"script", "link"} & {tag for tag, _ in tags}
    sources = [attrs["src"] for _, attrs in tags if "src" in attrs]
    assert len(sources) == 2
    for source in sources:
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert b"&lt;script&gt;" in svg
    order = ["No result:", "Expect the next", "Caution:", "<img", "<table", "Assumed"]
    assert re.search(".*".join(order), page, re.DOTALL)


def test_a_report_needs_results_and_a_place(make_forecast, tmp_path):
    for nothing in ([], {}, "forecast", None):
        with pytest.raises(InputError, match="made of results"):
            report(nothing)
    with pytest.raises(InputError, match="Cannot write"):
        report(make_forecast().fit, tmp_path / "absent" / "r.html")
