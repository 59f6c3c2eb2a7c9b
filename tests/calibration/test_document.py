import contextlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration import Calibration, CalibrationError, ReferencePoint, dumps, fit, loads

VERSION_1 = (Path(__file__).parent / "version-1.toml").read_text(encoding="utf-8")


def test_a_file_of_version_1_still_reads():
    stored = loads(VERSION_1)
    assert (stored.kind, stored.date, stored.simulated) == ("rtd", "2025-03-31T09:30:00+02:00", False)
    assert stored.curves["Pt100"](138.5055) == pytest.approx(100, abs=1e-3)
    assert stored.curves["film"](345.0) == pytest.approx(120, abs=1e-6)
    assert stored.curves["film"].u(300.0) == pytest.approx(0.05, abs=1e-6)
    assert stored.curves["film"].range == (275, 345)
    assert (stored.day, stored.matched, len(stored.notes)) == ("2025-03-28", False, 1)
    assert stored.curves["Tin"].outliers == (2,)


_CHARACTERS = st.sampled_from("aZ0 ._=#\"'\\[]{}\t\n\r\0\x1f\x7f\x85\u2028°试😀")


@given(st.text(_CHARACTERS, min_size=1), st.text(_CHARACTERS))
def test_any_name_and_label_come_back_as_written(name, label):
    curve = fit([ReferencePoint(x, x * x / 7, 0.01, label) for x in range(5)], reference_u=0.1)
    written = Calibration(
        "rtd", "2025-01-01", {name: curve}, label, (label, name), True, "2024-12-30", True, (name,)
    )
    assert loads(dumps(written)) == written


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format_version = 1", "format_version = 2", "newer boilbench"),
        ('kind = "rtd"', 'kind = "oven"', "kind must be"),
        ("2025-03-31T", "31.3.2025 ", "date must be"),
        ("range = [275.0, 345.0]", "range = [275.0, nan]", "curves.film.range"),
        ("format_version = 1", 'format_version = "1"', "format_version must be"),
        ('y_unit = "degC"', 'y_unit = "K"', 'y_unit must be "degC"'),
        ("{ x = 100.0, ", "{ ", "curves.Pt100.points"),
        ("origin = ", "centre = ", "curves.film.origin"),
        ("covariance = [\n    [", "covariance = [\n    [-", "not a covariance"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(old, new, words):
    assert old in VERSION_1
    with pytest.raises(CalibrationError, match=words):
        loads(VERSION_1.replace(old, new))


@given(
    st.integers(0, len(VERSION_1)), st.integers(0, 60), st.sampled_from(["", "[]", '"', "1", "true", "{}"])
)
def test_no_edit_ends_in_another_kind_of_error(place, length, insert):
    with contextlib.suppress(CalibrationError):
        edited = loads(VERSION_1[:place] + insert + VERSION_1[place + length :])
        assert all(isinstance(curve.u(120.0), float) for curve in edited.curves.values())
