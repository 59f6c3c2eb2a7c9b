import io
import wave

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calibration
from daq_app.analysis.conversion import Converter
from daq_app.control.orders import Step
from daq_app.errors import InputError
from daq_app.records import Event
from daq_app.rig import load_rig, with_overrides
from daq_app.ui.live.banner import Banner
from daq_app.ui.live.siren import siren_wave
from daq_app.ui.live.steps_dialog import read_steps, steps_text, without_begun
from daq_app.ui.outlook import text_override
from daq_app.ui.replay.what_if import fields_of, with_calibration
from daq_app.ui.views.flow_diagram import FlowDiagram
from daq_app.ui.views.wording import clock

TRIP = Event(5.0, "trip", "T1 is open.", {"cause": "sensor", "cure": "Check the sensor."})


@pytest.fixture(scope="module")
def rig():
    return load_rig("block-3tc")


@pytest.fixture
def banner(qtbot, sounds):
    made = Banner(simulated=False)
    qtbot.addWidget(made)
    return made


def test_a_real_trip_sounds_until_it_is_acknowledged(banner, sounds, until):
    banner.siren._timer.setInterval(1)
    banner.show_state(TRIP, [TRIP.reason], heater_on=True)
    assert "NOT YET CONFIRMED OFF" in banner.title.text()
    banner.show_state(TRIP, [TRIP.reason], heater_on=False, over=True)
    until(lambda: len(sounds) > 10)
    assert banner.words.text() == "T1 is open. Check the sensor."
    banner.button.click()
    assert not banner.siren.sounding


def test_an_alarm_whose_cause_lasts_sounds_again(banner, until):
    banner._quiet.setInterval(1)
    banner.show_state(TRIP, ["SWITCH THE SUPPLY OFF BY HAND NOW."], heater_on=True)
    banner.button.click()
    assert not banner.siren.sounding
    until(lambda: banner.siren.sounding)
    assert banner.needs_answer
    banner.show_state(None, [], heater_on=False)
    assert not banner.siren.sounding
    assert not banner.isVisible()


def test_a_new_alarm_sounds_after_an_acknowledged_trip(banner):
    banner.show_state(TRIP, [TRIP.reason], heater_on=False)
    banner.button.click()
    banner.show_state(TRIP, ["The meter is hot."], heater_on=False)
    assert banner.siren.sounding


def test_the_siren_is_loud():
    with wave.open(io.BytesIO(siren_wave())) as file:
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2") / 2**15
    assert np.sqrt(np.mean(samples**2)) > 0.6


STEPS = st.one_of(
    st.builds(Step, st.just("power"), st.floats(0, 449)),
    st.builds(Step, st.just("flux"), st.floats(0, 449e4)),
    st.builds(Step, st.just("temperature"), st.floats(1, 259)),
)


@given(st.lists(STEPS, max_size=8))
def test_steps_come_back_from_their_text(rig, steps):
    read = read_steps(steps_text(steps), rig)
    assert [step.kind for step in read] == [step.kind for step in steps]
    assert [step.value for step in read] == pytest.approx([step.value for step in steps], rel=1e-9, abs=1e-9)


@given(st.text("0123456789.e-+ Wcm/²^°C\n", max_size=20))
def test_typed_steps_are_within_the_limits_or_refused(rig, text):
    try:
        steps = read_steps(text, rig)
    except InputError as error:
        assert str(error).startswith("Line ")
    else:
        assert all(
            step.value <= {"power": 450, "flux": 450e4, "temperature": 260}[step.kind] for step in steps
        )


def test_a_step_that_began_while_the_list_was_edited_is_not_taken_twice():
    a, b, c, d = (Step("power", watts) for watts in (10, 20, 30, 35))
    assert without_begun([a, b, d], before=[a, b, c], now=[b, c]) == (b, d)
    assert without_begun([d, a], before=[a, b, c], now=[b, c]) == (d, a)


@given(st.text(max_size=30))
def test_any_text_survives_as_an_override(rig, text):
    assert with_overrides(rig, [text_override("sample.notes", text)]).sample.notes == text


@pytest.mark.parametrize("preset", ["block-5tc", "thin-film", "microchannel"])
def test_the_what_if_form_states_the_rigs_own_values(preset):
    rig = load_rig(preset)
    fields = list(fields_of(rig))
    again = with_overrides(rig, [text_override(field.key, field.text) for field in fields if field.key])
    assert list(fields_of(again)) == fields
    assert again.section.area.value == pytest.approx(rig.section.area.value)


def test_a_calibration_is_tried_on_the_channels_that_it_names(tmp_path, rig):
    points = [calibration.ReferencePoint(reading, reading + 1) for reading in (20, 60, 95, 130)]
    curve = calibration.fit(points, "offset", reference_u=0.05, x_unit="degC", y_unit="degC")
    text = calibration.dumps(calibration.Calibration("thermocouple", "2025-01-01", {"T1": curve}))
    (tmp_path / "tc.toml").write_text(text, encoding="utf-8")
    tried = with_calibration(rig, tmp_path / "tc.toml")
    assert Converter(tried).function("T1")(99.0, {}) == pytest.approx(100.0, abs=0.01)
    assert tried.channels["T2"].calibration is None
    (tmp_path / "tc.toml").write_text("nonsense")
    with pytest.raises(InputError, match=r"tc\.toml"):
        with_calibration(rig, tmp_path / "tc.toml")


def test_the_flow_diagram_gives_units_and_marks_stale_values(qtbot):
    diagram = FlowDiagram(load_rig("microchannel"))
    qtbot.addWidget(diagram)
    diagram.show_values({"Flow": 7.5e-8, "Pin": 103_400.0, "Tin": 90.0}, {"Tin"})
    diagram.grab()
    shown = [diagram.words_for(name, 1) for name in ("Flow", "Pin", "Tin", "Pout")]
    assert shown == ["4.5 mL/min", "103.4 kPa", "stale", "—"]


def test_times_read_as_a_clock():
    assert [clock(59.6), clock(3599.96, 1), clock(288_000), clock(-61)] == [
        "0:01:00",
        "1:00:00.0",
        "80:00:00",
        "−0:01:01",
    ]
