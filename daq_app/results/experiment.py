"""Which stretches of a recording are points, where its crisis is, and how it ended."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daq_app.records import End, Event, Window
from daq_app.results.prepared import Prepared
from daq_app.results.sources import rig_of

_WORTH_A_WARNING = ("sensor-fault", "gap", "alarm")


class Crisis(NamedTuple):
    time: float
    window: Window


@dataclass
class Outline:
    """A result before its numbers."""

    end: End
    windows: list[Window] = field(default_factory=list)
    crisis: Crisis | None = None
    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    transient: bool = False


def outline_of(prepared: Prepared, refind: bool = False, search: bool = True) -> Outline:
    """A run's own, or what a search of a log finds. A changed [steady] or [crisis] judges a run again."""
    recording = prepared.recording
    if recording.info.origin == "imported":
        notices = [event.reason for event in recording.events if event.kind == "notice"]
        outline = _searched(prepared) if search else _faults_only(prepared)
        outline.events = sorted([*recording.events, *outline.events], key=lambda event: event.time)
        outline.warnings[:0] = notices
        return outline
    outline = _as_recorded(prepared)
    rig = prepared.rig
    stored = rig if recording.info.rig in (None, rig.source) else rig_of(recording)
    # A short rig file that only corrects the geometry says nothing of these rules, so the run's stand.
    new_steady, new_crisis = (
        refind or (table in rig.model_fields_set and getattr(rig, table) != getattr(stored, table))
        for table in ("steady", "crisis")
    )
    if new_steady or new_crisis:
        again = _searched(prepared, _steps(prepared))
        outline.warnings += again.warnings
        if new_steady:
            outline.windows = again.windows
        if new_crisis:
            _replace_crisis(outline, again.crisis)
    return outline


def with_noted_flags(prepared: Prepared, events: Sequence[Event], window: Window) -> Window:
    """The window, flagged for the faults and spikes that were noted in its time."""
    flags = list(window.flags)
    for event in events:
        if event.kind == "sensor-fault" and event.data.get("channel") in prepared.reducer.essential:
            since, until = event.data.get("since", event.time), event.data.get("until")
            if since < window.t_end and (until is None or window.t_start < until):
                flags.append("sensor-fault")
        elif event.kind == "spike" and window.t_start <= event.time <= window.t_end:
            flags.append("spikes")
    return replace(window, flags=tuple(dict.fromkeys(flags)))


def _as_recorded(prepared: Prepared) -> Outline:
    events = list(prepared.recording.events)
    outline = Outline("fault", events=events)
    for event in events:
        if event.kind == "point":
            outline.windows.append(_window(event))
        elif event.kind == "crisis" and not outline.crisis:
            outline.crisis, outline.end = Crisis(event.time, _window(event)), "chf"
        elif event.kind == "trip" and event.data.get("cause") not in ("chf", "operator"):
            cure = event.data.get("cure", "")
            outline.warnings.append(
                f"At {event.time:.1f} s the heater was cut: {event.reason} {cure}".strip()
            )
    tripped = {event.reason for event in events if event.kind == "trip"}
    outline.warnings += [
        f"At {event.time:.1f} s: {event.reason}"
        for event in events
        if event.kind in _WORTH_A_WARNING and event.reason not in tripped
    ]
    if ends := [event.data["end"] for event in events if event.kind == "end"]:
        outline.end = ends[-1]
    else:
        outline.warnings.append("The run has no end: it was cut off, or is still being recorded.")
    return outline


def _window(event: Event) -> Window:
    return Window(event.data["t_start"], event.data["t_end"], tuple(event.data.get("flags", ())))


def _searched(prepared: Prepared, steps: list[tuple[float, float]] | None = None) -> Outline:
    from daq_app.analysis.plateaus import find_experiment

    found = find_experiment(prepared.rig, prepared.traces, steps)
    crisis = Crisis(found.crisis.time, found.crisis.window) if found.crisis else None
    end: End = "chf" if crisis else "completed"
    return Outline(
        end, list(found.windows), crisis, list(found.events), list(found.warnings), found.transient
    )


def _faults_only(prepared: Prepared) -> Outline:
    from daq_app.analysis.plateaus import find_faults

    outline = Outline("completed")
    for fault in find_faults(prepared.rig, prepared.traces):
        data = {"channel": fault.channel, "kind": fault.kind, "since": fault.since, "until": fault.until}
        outline.events.append(Event(fault.since, "sensor-fault", fault.reason, data))
    return outline


def _steps(prepared: Prepared) -> list[tuple[float, float]]:
    """Each step lasts until the next, or until the heater is cut."""
    marks = [
        event
        for event in prepared.recording.events
        if event.kind in ("step", "trip")
        or (event.kind == "phase" and event.data.get("phase") == "cool-down")
    ]
    ends = [*(event.time for event in marks[1:]), prepared.span[1]]
    spans = zip(marks, ends, strict=False)
    return [(event.time, end) for event, end in spans if event.kind == "step" and end > event.time]


def _replace_crisis(outline: Outline, crisis: Crisis | None) -> None:
    if outline.crisis and not crisis:
        outline.warnings.append(
            f"The run was cut for a crisis at {outline.crisis.time:.1f} s, which this rule does not find."
        )
        outline.end = "stopped" if outline.end == "chf" else outline.end
    elif crisis and outline.end != "fault":
        outline.end = "chf"
    outline.crisis = crisis
    if crisis:
        outline.windows = [window for window in outline.windows if window.t_end <= crisis.time]
