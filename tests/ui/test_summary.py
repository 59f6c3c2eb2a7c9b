import math
import tracemalloc

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq_app.ui.views.summary import Summary


def grown(time, values, block):
    summary = Summary()
    for first in range(0, len(time), block):
        summary.append(time[first : first + block], values[first : first + block])
    return summary


@given(
    length=st.integers(1, 60_000),
    block=st.integers(50, 30_000),
    columns=st.integers(20, 2000),
    shares=st.tuples(st.floats(0, 1), st.floats(0, 1), st.floats(0, 1)),
    sign=st.sampled_from([-1, 1]),
)
def test_a_one_sample_spike_is_drawn_at_any_zoom(length, block, columns, shares, sign):
    first, spike, last = sorted(int(share * (length - 1)) for share in shares)
    time, values = np.arange(length) / 10, np.zeros(length)
    values[spike] = sign * 99
    for summary in (Summary(time, values), grown(time, values, block)):
        drawn_time, drawn = summary.outline(time[first], time[last], columns)
        assert sign * 99 in drawn
        assert np.all(np.diff(drawn_time) >= 0)
        assert len(drawn) <= 2 * columns + 8


def test_a_spike_is_drawn_within_two_columns_of_its_time():
    time, values = np.arange(500_000) / 10, np.zeros(500_000)
    values[123_457] = 1
    drawn_time, drawn = grown(time, values, 1000).outline(0, 50_000, 1000)
    assert 0 <= 12_345.7 - drawn_time[drawn.argmax()] <= 2 * 50


def test_a_close_look_gives_the_samples_themselves():
    time, values = np.arange(100_000.0), np.random.default_rng(1).normal(size=100_000)
    drawn_time, drawn = Summary(time, values).outline(500, 520, 800)
    assert drawn_time[::2].tolist() == time[500:521].tolist()
    assert drawn[::2].tolist() == values[500:521].tolist()


def test_memory_does_not_follow_the_length_of_the_run():
    time, summary = np.arange(1000) / 10, Summary()
    tracemalloc.start()
    for number in range(2880):  # 80 h at 10 Hz, whose samples alone take 46 MB
        summary.append(time + 100 * number, time)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2e6


def test_a_gap_stays_a_gap():
    summary = Summary()
    summary.append(np.array([0.0, 1.0]), np.array([5.0, 6.0]))
    summary.break_off()
    summary.append(np.array([9.0]), np.array([7.0]))
    assert np.isnan(summary.outline(0, 10, 100)[1]).any()
    assert [summary.at(0.5), summary.at(9.5)] == [5.0, 7.0]
    assert math.isnan(summary.at(4.0))
    assert math.isnan(summary.at(-1.0))


def test_an_empty_or_wild_channel_draws_without_complaint():
    assert len(Summary().outline(0, 1, 100)[0]) == 0
    assert math.isnan(Summary().at(0))
    wild = grown(np.arange(1000.0), np.tile([1e300, math.nan, -math.inf, 1.0], 250), 100)
    assert not np.isfinite(wild.outline(0, 1000, 10)[1]).all()
