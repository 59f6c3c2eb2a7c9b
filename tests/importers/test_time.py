"""Time in every form that logs give it."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.importers import cells, text_file

START = datetime(2024, 3, 4, 23, 59, 57)  # 4 March, or as 04/03 perhaps 3 April
SECONDS = [0, 1, 2, 3, 5, 6]
UNIX = START.replace(tzinfo=UTC).timestamp()
EXCEL = 45355 + 86397 / 86400


def table(header, times):
    return f"{header};T1\n" + "".join(f"{time};{row}.5\n" for row, time in enumerate(times))


def stamps(form):
    return [(START + timedelta(seconds=second)).strftime(form) for second in SECONDS]


@pytest.mark.parametrize("by_arrow", [False, True])
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S,000",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %H:%M:%S:000",
        "%d-%b-%Y %H:%M:%S",
        "%B %d, %Y %I:%M:%S%p",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y-%m-%d %Hh%Mm%Ss",
        "%d. Mär %Y %H:%M:%S",
        "%Y-%m-%d_%H-%M-%S",
        "%d/%m/%Y;%H:%M:%S",
    ],
)
def test_dates_across_midnight(read, monkeypatch, form, by_arrow):
    monkeypatch.setattr(cells, "_WORTH_ARROW", 0 if by_arrow else 1 << 30)
    log = read(table("Date;Time" if ";" in form else "When", stamps(form)))
    assert (log.find("T1").time.tolist(), log.start, log.warnings) == (SECONDS, START, [])


@pytest.mark.parametrize("form", ["%H:%M:%S", "%I:%M:%S %p", "%I:%M:%S", "%M:%S.0"])
def test_clock_times_across_midnight(read, form):
    assert read(table("Time", stamps(form))).find("T1").time.tolist() == SECONDS


@pytest.mark.parametrize(
    ("header", "zero", "unit"),
    [
        ("timestamp", UNIX, 1),
        ("time", UNIX * 1000, 1e-3),
        ("X_Value", UNIX + 2082844800, 1),
        ("Time", EXCEL, 86400),
    ],
)
def test_unix_labview_and_excel_epochs(read, header, zero, unit):
    log = read(table(header, [zero + second / unit for second in SECONDS]))
    assert log.find("T1").time == pytest.approx(SECONDS, abs=1e-4)
    assert log.start.replace(tzinfo=None) == START


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Time (ms)", 1e-3), ("t_min", 60), ("Elapsed Time [h]", 3600), ("Zeit", 1), ("millis", 1e-3)],
)
def test_elapsed_time_keeps_its_own_zero(read, header, unit):
    log = read(table(header, [(10 + second) / unit for second in SECONDS]))
    assert log.find("T1").time == pytest.approx(np.add(SECONDS, 10))


def test_a_log_with_its_newest_row_first_is_turned_round(read):
    log = read(table("time", stamps("%Y-%m-%d %H:%M:%S")[::-1]))
    assert (log.find("T1").time.tolist(), log.start) == (SECONDS, START)


def test_newest_row_first_across_midnight(read):
    times = [(START + timedelta(seconds=second)).strftime("%H:%M:%S") for second in range(20)]
    probe = read(table("time", times[::-1])).find("T1")
    assert (probe.time.tolist(), probe.values[0]) == (list(range(20)), 19.5)


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Date;Time;AM/PM", stamps("%m/%d/%Y;%I:%M:%S;%p")),
        ("Date;Time", [("" if row else "04.03.2024") + time for row, time in enumerate(stamps(";%H:%M:%S"))]),
        ("Duration (s)", SECONDS),
        ("Messzeit", SECONDS),
        ("ts", [int(1000 * (UNIX + second)) for second in SECONDS]),
    ],
)
def test_time_is_found_though_a_rate_is_given(read, header, times):
    assert read(table(header, times), rate="20 Hz").find("T1").time.tolist() == SECONDS


@pytest.mark.parametrize(
    ("header", "times", "words"),
    [
        ("X", np.arange(20) / 2, "log.time = 1"),
        ("Time", [f"0 days 00:00:{second:02d}" for second in range(20)], '"0 days 00:00:00"'),
        ("Time", range(20), "only counts rows"),
        ("Time", np.arange(20) / 120, "minutes"),
    ],
)
def test_a_doubt_about_what_times_the_rows_is_told(read, header, times, words):
    assert words in read(table(header, times), rate="20 Hz").warnings[0]


def test_with_no_header_a_first_column_that_keeps_its_own_pace_outranks_the_rate(read):
    rows = table("", np.arange(20) / 2).partition("\n")[2]
    assert read(rows, rate="20 Hz").find(2).time[-1] == 9.5


@pytest.mark.parametrize(("hour", "pause"), [(1, 1), (11, 3601)])
def test_an_hour_skipped_at_night_is_summer_time_and_by_day_a_pause(read, hour, pause):
    times = [f"{hour:02d}:59:{second}" for second in (57, 58, 59)] + [f"{hour + 2:02d}:00:00"]
    log = read(table("time", [f"2024-03-31 {time}" for time in times]))
    assert (log.find("T1").time[-1], len(log.warnings)) == (2 + pause, pause == 1)


def test_clock_times_packed_into_numbers(read):
    log = read(table("Time", [125958, 125959, 130000, 130001]))
    assert log.find("T1").time.tolist() == [46798, 46799, 46800, 46801]


def test_an_unknown_unit_of_time_is_not_taken_for_seconds(read):
    with pytest.raises(InputError, match=r"log\.time_unit"):
        read(table("Temps (mn)", SECONDS))


def test_a_zone_is_heeded_through_a_change_of_summer_time(read):
    log = read(table("time", ["2024-10-27T02:59:59+02:00", "2024-10-27T02:00:00+01:00"]))
    assert (log.find("T1").time.tolist(), log.start.isoformat()) == ([0, 1], "2024-10-27T02:59:59+02:00")


def test_a_local_clock_set_back_an_hour_is_undone_with_a_warning(read):
    log = read(
        table("time", [f"2024-10-27 {time}" for time in ("02:59:58", "02:59:59", "02:00:00", "02:00:01")])
    )
    assert log.find("T1").time.tolist() == [0, 1, 2, 3] and "back by 1 h" in log.warnings[0]


def test_a_date_in_doubt_gives_the_times_but_no_start(read):
    text = table("time", ["01/02/2024 10:00:00", "01/02/2024 10:00:05"])
    assert (read(text).find("T1").time.tolist(), read(text).start) == ([0, 5], None)
    assert read(text, date_order="dmy").start == datetime(2024, 2, 1, 10)


@pytest.mark.parametrize(
    ("times", "key", "choice", "span"),
    [
        (["01/02/2024 10:00:00", "06/08/2024 10:00:00"], "date_order", "mdy", 158 * 86400),
        (["10:15", "10:16"], "time_unit", "min", 60),
        (["10:15", "10:16"], "time_unit", "s", 1),
        ([0, 500], "time_unit", "ms", 0.5),
        ([45000.001, 45000.002], "time_unit", "d", 86.4),
        ([0.5, 0.5 + 1 / 86400], "time_unit", "d", 1),
    ],
)
def test_times_with_two_meanings_name_the_setting(read, times, key, choice, span):
    with pytest.raises(InputError, match=rf"log\.{key}={choice}"):
        read(table("time", times))
    assert np.ptp(read(table("time", times), **{key: choice}).find("T1").time) == pytest.approx(span)


@pytest.mark.parametrize("block", [20, 1 << 20])
@pytest.mark.parametrize(
    ("times", "read_times", "order", "words"),
    [
        ([0, 1, 2, 3, 0, 1, 2], range(7), range(7), "starts again"),
        ([0, 1, 3, 2, 4, 5], range(6), [0, 1, 3, 2, 4, 5], "sorted"),
        ([5, 4, 3, 2, 1, 0], range(6), [5, 4, 3, 2, 1, 0], ""),
        ([86398, 86399, 0, 1], range(86398, 86402), range(4), ""),
    ],
)
def test_time_that_falls(read, monkeypatch, block, times, read_times, order, words):
    monkeypatch.setattr(text_file, "BLOCK_BYTES", block)
    log = read(table("time", times))
    assert log.find("T1").time.tolist() == list(read_times)
    assert log.find("T1").values.tolist() == [row + 0.5 for row in order]
    assert words in "".join(log.warnings)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ([*range(50), 20, 21], "49 s to 20 s"),
        ([7] * 9, "stands still"),
        ([7] * 90 + [8] * 30, "stands still"),
    ],
)
def test_time_that_makes_no_sense_is_refused(read, times, words):
    with pytest.raises(InputError, match=words):
        read(table("time", times))


def test_long_pieces_are_handed_on_whole_and_in_order(read, monkeypatch):
    monkeypatch.setattr(text_file, "BLOCK_BYTES", 15_000)
    probe = read(table("time", [*range(4000), *range(2000)])).find("T1")
    assert (probe.time.tolist(), (probe.values - 0.5).tolist()) == (list(range(6000)),) * 2


@pytest.mark.parametrize("block", [700, 1 << 20])
def test_rows_that_share_a_coarse_stamp_are_spread(read, monkeypatch, block):
    monkeypatch.setattr(text_file, "BLOCK_BYTES", block)
    true = np.arange(3, 157) / 10
    log = read(table("time", [f"12:00:{int(time):02d}" for time in true]))
    assert log.find("T1").time == pytest.approx(true)


def test_each_time_column_times_the_columns_after_it(read):
    log = read("Time - Plot 0,T1,Time - Plot 1,U\n0,1,0,10\n1,2,2,20\n2,3,,\n")
    assert (log.find("T1").time.tolist(), log.find("U").time.tolist()) == ([0, 1, 2], [0, 2])


def test_the_finer_of_two_clocks_is_used_and_neither_is_a_channel(read):
    log = read("Timestamp,Elapsed (s),T1\n2024-01-31 10:00,0,1\n2024-01-31 10:00,0.5,2\n")
    assert [(name, series.time.tolist()) for name, series in log.channels] == [("T1", [0, 0.5])]


def test_a_time_column_outranks_the_rate_unless_told(read):
    text = table("time", [0, 2, 4])
    assert read(text, rate="1 Hz").find("T1").time.tolist() == [0, 2, 4]
    assert read(text, rate="1 Hz", time="none").find("T1").time.tolist() == [0, 1, 2]
