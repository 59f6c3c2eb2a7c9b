"""A run from request to published file."""

import gc
import math
from collections import deque
from collections.abc import Callable, Iterable
from datetime import datetime
from importlib.metadata import version

from daq_app.analysis.calibrations import calibration_in, curve_in, curves_named
from daq_app.analysis.fluids import Fluid, fluid_for
from daq_app.analysis.reduction import Reducer
from daq_app.control.controller import Controller
from daq_app.control.liquid import nominal_speed, target_flow
from daq_app.control.obey import step_refusal
from daq_app.control.orders import Action, Step
from daq_app.control.plan import make_plan
from daq_app.errors import InputError
from daq_app.records import RunInfo
from daq_app.results.recovery import finish_run
from daq_app.rig import Rig, build_rig, require_live
from daq_app.rig.instruments import DaqSettings
from daq_app.rig.references import references
from daq_app.runtime.bench import Bench, VirtualBench
from daq_app.runtime.engine import SLOWEST_SPEED, Engine, Request
from daq_app.runtime.feed import Batch, Digest, Feed
from daq_app.runtime.messages import STILL_ON, Finished, RunRequest, Started, Update
from daq_app.runtime.simulation.faults import PC_FAULTS, parse_faults
from daq_app.runtime.wired import WiredBench
from daq_app.storage.journal import Journal
from daq_app.storage.places import refuse_taken
from drivers import InstrumentError


class Run:
    """Checks a request on construction, raising InputError, and touches no instrument until `execute`."""

    def __init__(self, request: RunRequest, requests: deque[Request] | None = None) -> None:
        self.request = request
        self.requests: deque[Request] = deque() if requests is None else requests
        self.rig = rig = build_rig(request.rig)
        require_live(rig)
        refuse_taken(request.out)
        if request.speed is not None and not SLOWEST_SPEED <= request.speed < math.inf:
            raise InputError("--speed must be a number from 1 up, or max.")
        self._faults = self._checked_faults()
        self.fluid = fluid_for(rig.fluid)
        self._plan_words: tuple[str, ...] = ()
        self._steps = self._checked_steps()
        self._check_calibrations()
        self.reducer = Reducer(rig, self.fluid)
        self.controller = Controller(rig, self.fluid, self._steps, request.purpose, request.manual)
        lead = rig.channels[self.controller.lead_channel].instrument
        self.bench: Bench = (
            VirtualBench(rig, self.fluid, request)
            if request.simulate
            else WiredBench(rig, lead, self._is_cancelled)
        )

    def execute(self, started: Callable[[Started], None], feed: Feed | None) -> Finished:
        rig, request, bench = self.rig, self.request, self.bench
        engine = journal = None
        try:
            identities = bench.connect()
            gc.collect()  # now, so that no full collection stalls the first ticks
            journal = self._open_journal(identities)
            try:
                bench.start()
            except Exception:
                journal.discard()
                raise
            started(Started(identities, self._plan_words))
            engine = Engine(
                rig,
                request.purpose,
                bench,
                self.controller,
                self.reducer,
                journal,
                feed,
                self.requests,
                self._faults,
            )
            engine.run()
        except InstrumentError as error:
            return Finished(None, None, f"{rig.source.label}: {error.message} {error.cure}")
        finally:
            bench.close(safe=engine is None or engine.ending.safe)
        if truth := bench.truth():
            journal.set_truth(truth)
        warning = " ".join(filter(None, ["" if engine.ending.safe else STILL_ON, journal.close()]))
        try:
            finish_run(request.out)
        except InputError as error:
            published = request.out if request.out.exists() else None
            return Finished(self.controller.end, published, f"{warning} {error}".strip())
        return Finished(self.controller.end, request.out, warning)

    def _is_cancelled(self) -> bool:
        return Action("finish") in self.requests.copy()

    def _checked_faults(self) -> list[tuple[float, str]]:
        rig, request = self.rig, self.request
        if request.simulate:
            return parse_faults(rig, [*rig.simulation.faults, *request.faults])
        if request.faults:
            raise InputError(
                "--fault is for simulated runs. Add --simulate, or give it to `boilbench simulate`."
            )
        listed = parse_faults(rig, rig.simulation.faults) if rig.simulation.served else []
        return [(seconds, name) for seconds, name in listed if name in PC_FAULTS]

    def _checked_steps(self) -> tuple[Step, ...]:
        rig, request = self.rig, self.request
        steps = request.steps
        if steps is None:
            plan = make_plan(rig, self.fluid)
            steps, self._plan_words = plan.steps, tuple(plan.lines())
        for step in steps:
            if why := step_refusal(rig, request.purpose, step):
                raise InputError(f"{rig.source.label}: {why}")
        if rig.flow and request.purpose == "boiling":
            _refuse_unreachable_flow(rig, self.fluid)
        return steps

    def _check_calibrations(self) -> None:
        rig = self.rig
        for file, curve in curves_named(rig):
            curve_in(rig, file, curve)  # refused now, before there is a journal to leave behind
        if self.request.simulate or rig.simulation.served:
            return
        for key, name, _ in references(rig):
            if key.endswith(".calibration") and calibration_in(rig, name).simulated:
                cure = "Calibrate the real rig, and name that file"
                raise InputError(f'{rig.source.label}: {key}: "{name}" was made on the simulator. {cure}.')

    def _open_journal(self, identities: dict[str, str]) -> Journal:
        rig, request = self.rig, self.request
        assert rig.procedure
        info = RunInfo(
            origin="simulated" if request.simulate or rig.simulation.served else "live",
            started=datetime.now().astimezone().isoformat(timespec="seconds"),
            software=f"boilbench {version('boilbench')}",
            purpose=request.purpose,
            rig=rig.source,
            fluid=self.fluid.snapshot(),
            instruments=identities,
            seed=request.seed if request.simulate else None,
        )
        streams, numbers_a_second = {}, 0.0
        for name, settings in rig.instruments.items():
            if channels := rig.channels_of(name):
                streams[name] = [(channel, rig.channels[channel].raw_unit or "") for channel in channels]
                rate = settings.rate if isinstance(settings, DaqSettings) else 1 / rig.procedure.tick
                numbers_a_second += rate * (len(channels) + 1)
        return Journal(request.out, info, streams, bytes_per_second=round(8 * numbers_a_second))


def _refuse_unreachable_flow(rig: Rig, fluid: Fluid) -> None:
    assert rig.flow and rig.flow.pump
    speed = nominal_speed(rig, target_flow(rig, fluid))
    if why := step_refusal(rig, "pump", Step("pump", speed)):
        raise InputError(f"{rig.source.label}: flow: the set flow is out of the pump's reach: {why}")


def run_here(
    request: RunRequest | Run,
    on_update: Callable[[Update], Iterable[Request] | None] | None = None,
    every: float = 1.0,
) -> Finished:
    """Run a simulated test in this process. `on_update` hears of it `every` so many simulated seconds, and
    at each event, and may answer with orders."""
    run = request if isinstance(request, Run) else Run(request)
    if not run.request.simulate:
        raise ValueError("real instruments are driven only by an engine in a process of its own")
    if on_update is None:
        return run.execute(lambda started: None, None)
    digest = Digest(run.rig, run.reducer)

    def tell(update: Update) -> None:
        run.requests.extend(on_update(update) or ())

    def deliver(batch: Batch) -> None:
        for update in digest.updates(batch):
            tell(update)

    finished = run.execute(tell, Feed(run.rig, deliver, every))
    tell(finished)
    return finished
