"""A run in the terminal: its plan, a status line, and what happens."""

import math
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from daq_app.analysis.fluids import fluid_for
from daq_app.cli.options import print_json
from daq_app.control.orders import Action
from daq_app.control.plan import duration_words, make_plan, step_words
from daq_app.records import Event, Point
from daq_app.rig import Rig
from daq_app.runtime.messages import Finished, RunRequest, Snapshot, Started, Update
from daq_app.runtime.signals import on_ending_signals

_UNSAID = ("point", "steady", "order", "crisis", "end")
_PHASE_WORDS = {
    "warm-up": "Bringing the liquid to temperature",
    "degas": "Degassing",
    "rest": "Resting",
    "cool-down": "Cooling down",
}
_ALARM_REPEATS_EVERY = 10.0  # s


def say(text: str) -> None:
    """A closed terminal must not stop the run from being saved."""
    if text:
        try:
            print(text, file=sys.stderr, flush=True)
        except OSError:
            _silence_errors()


def _silence_errors() -> None:
    """Or what could not be written would be tried again at exit, and spoil the exit status."""
    with suppress(OSError), Path(os.devnull).open("wb") as nothing:
        os.dup2(nothing.fileno(), sys.stderr.fileno())


def show_plan(rig: Rig, as_json: bool) -> None:
    plan = make_plan(rig, fluid_for(rig.fluid))
    if as_json:
        steps = [step._asdict() for step in plan.steps]
        print_json({"steps": steps, "expected_chf": plan.expected_chf, "duration": plan.duration})
    else:
        print(
            *plan.lines(), f"Steps, until CHF ends them: {', '.join(map(step_words, plan.steps))}", sep="\n"
        )


def follow(rig: Rig, request: RunRequest, signals: ExitStack) -> Finished:
    """Carry a run out, and show it. Until `signals` closes, a second Ctrl-C cannot cost the result."""
    with _Display(rig, request) as display:
        return (_follow_here if request.simulate else _follow_engine)(request, display, signals)


def _follow_here(request: RunRequest, display: "_Display", signals: ExitStack) -> Finished:
    from daq_app.runtime.run import Run, run_here

    run = Run(request)
    signals.enter_context(on_ending_signals(lambda: run.requests.append(Action("finish"))))
    return run_here(run, display.show, every=min(request.speed or math.inf, 150.0) / 5)


def _follow_engine(request: RunRequest, display: "_Display", signals: ExitStack) -> Finished:
    from daq_app.runtime.session import Session

    session = Session(request)
    try:
        signals.enter_context(on_ending_signals(lambda: session.send(Action("finish"))))
        while True:
            for update in session.poll():
                if isinstance(update, Finished):
                    return update
                display.show(update)
            time.sleep(0.05)
    finally:
        session.close()


def _clock(seconds: float) -> str:
    return f"{int(seconds // 3600)}:{int(seconds // 60 % 60):02d}:{int(seconds % 60):02d}"


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Nobody reads the messages any more, which is no reason to end the run or lose its result."""
        self.quiet = True
        _silence_errors()


class _Display:
    def __init__(self, rig: Rig, request: RunRequest) -> None:
        self._rig, self._simulated = rig, request.simulate or rig.simulation.served
        self._console = _Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._status = Live(
            console=self._console,
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._alarmed_at = self._refreshed_at = -math.inf

    def __enter__(self) -> "_Display":
        if self._console.is_terminal:
            self._status.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._status.stop()

    def show(self, update: Update) -> None:
        with suppress(OSError):
            if isinstance(update, Started):
                self._show_start(update)
            elif isinstance(update, Event):
                self._show_event(update)
            elif isinstance(update, Point):
                self._show_point(update)
            elif isinstance(update, Snapshot):
                self._show_status(update)

    def _show_start(self, started: Started) -> None:
        self._console.print(
            f"{self._rig.name}: {'SIMULATED' if self._simulated else 'LIVE'} run", style="bold"
        )
        for line in started.plan:
            self._console.print(f"  {line}")

    def _show_event(self, event: Event) -> None:
        words = _PHASE_WORDS.get(event.reason) if event.kind == "phase" else event.reason
        if words and event.kind not in _UNSAID:
            loud = event.kind in ("trip", "alarm")
            cure = f" {event.data['cure']}" if event.kind == "trip" else ""
            heading = "HEATER CUT. " if event.kind == "trip" else ""
            self._console.print(
                f"{_clock(event.time)}  {heading}{words}{cure}", style="bold red" if loud else None
            )

    def _show_point(self, point: Point) -> None:
        flux, superheat = point.heat_flux, point.superheat
        flags = f"  ({', '.join(point.flags)})" if point.flags else ""
        figures = f"{flux.value / 1e4:.1f} ± {flux.u / 1e4:.1f} W/cm²"
        figures += f" at {superheat.value:.1f} ± {superheat.u:.1f} K"
        self._console.print(f"{_clock(point.t_end)}    point: {figures}{flags}", style="green")

    def _show_status(self, snapshot: Snapshot) -> None:
        now = time.monotonic()
        if snapshot.alarms and now - self._alarmed_at > _ALARM_REPEATS_EVERY:
            self._alarmed_at = now
            self._console.bell()
            if snapshot.heater_on and snapshot.trip and snapshot.trip.data["cause"] == "still-on":
                self._console.print(snapshot.trip.data["cure"], style="bold white on red")
        if self._console.is_terminal and now - self._refreshed_at > 0.2:
            self._refreshed_at = now
            self._status.update(Text(_status_words(snapshot), style="dim", no_wrap=True), refresh=True)


def _status_words(snapshot: Snapshot) -> str:
    values = {name: math.nan if name in snapshot.stale else value for name, value in snapshot.values.items()}
    parts = [
        _clock(snapshot.time),
        snapshot.phase,
        f"{values['power']:.1f} W",
        f"{values['heat_flux'] / 1e4:.1f} W/cm²",
        f"surface {values['surface_temperature']:.1f} °C",
    ]
    left = snapshot.phase_time_left or (snapshot.steady.time_left if snapshot.steady else None)
    if left and math.isfinite(left):
        parts.append(f"about {duration_words(left)} left")
    return "  ".join(parts).replace("nan", "–")
