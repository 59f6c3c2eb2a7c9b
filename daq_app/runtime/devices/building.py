"""One device for each of a rig's instruments."""

from collections.abc import Collection, Mapping
from typing import Any

from daq_app.rig import Rig, RigError, require_live
from daq_app.rig.instruments import (
    AlicatSettings,
    AnalogPumpSettings,
    AnalogSupplySettings,
    DaqSettings,
    RelaySettings,
    SerialPumpSettings,
    SupplySettings,
)
from daq_app.runtime.devices.base import BaseDevice
from daq_app.runtime.devices.in_process import DirectBackend, DirectLink
from daq_app.runtime.devices.on_daq import ChassisWatchdog, DaqDevice, OutputDevice
from daq_app.runtime.devices.on_lines import MeterDevice, SerialPumpDevice, SupplyDevice
from daq_app.runtime.devices.settings import (
    OutputSettings,
    daq_input,
    demand_on,
    dialect_for,
    inputs_of,
    instrument_problems,
    output_line,
)
from drivers.alicat import Alicat
from drivers.daq import Backend
from drivers.link import LineSettings, Link
from drivers.masterflex import Masterflex
from drivers.supply import Supply


def require_instruments(rig: Rig) -> None:
    require_live(rig)
    if problems := list(instrument_problems(rig)):
        raise RigError(rig.source.label, problems)


def build_devices(
    rig: Rig, simulated: Mapping[str, Any] | None = None, only: Collection[str] | None = None
) -> dict[str, BaseDevice]:
    """Nothing is opened yet, but every slow import is done. `simulated` instruments are driven in-process."""
    require_instruments(rig)
    builder = _Builder(rig, simulated)
    return {name: builder.device(name) for name in rig.instruments if only is None or name in only}


class _Builder:
    def __init__(self, rig: Rig, simulated: Mapping[str, Any] | None) -> None:
        self._rig, self._simulated = rig, simulated
        self._watchdogs: dict[str, ChassisWatchdog] = {}

    def device(self, name: str) -> BaseDevice:
        rig, settings = self._rig, self._rig.instruments[name]
        if isinstance(settings, DaqSettings):
            assert rig.procedure
            inputs = [daq_input(rig, channel) for channel in rig.channels_of(name)]
            return DaqDevice(
                name, self._backend(name), settings, inputs, rig.procedure.tick, self._watchdog(name)
            )
        if isinstance(settings, SupplySettings):
            return self._supply(name, settings)
        if isinstance(settings, AlicatSettings):
            link = self._link(name, settings.address, LineSettings("\r", settings.timeout, settings.baud))
            return MeterDevice(name, inputs_of(rig, name), Alicat(link, settings.unit_id, settings.columns))
        if isinstance(settings, SerialPumpSettings):
            link = self._link(name, settings.address, LineSettings("\r", settings.timeout, 4800, 7, "odd"))
            return SerialPumpDevice(
                name, Masterflex(link, settings.number, settings.clockwise), settings.max_speed
            )
        return self._output(name, settings)

    def _supply(self, name: str, settings: SupplySettings) -> SupplyDevice:
        dialect = dialect_for(settings)
        baud = settings.baud or dialect.baud
        line = LineSettings(dialect.reply_end, settings.timeout, baud, xon_xoff=dialect.xon_xoff)
        link = self._link(name, settings.address, line, settings.visa_library)
        supply = Supply(link, dialect, settings.rated_voltage, settings.rated_current)
        return SupplyDevice(name, inputs_of(self._rig, name), supply, settings, demand_on(self._rig, name))

    def _output(self, name: str, settings: OutputSettings) -> OutputDevice:
        top = 1.0
        if isinstance(settings, AnalogSupplySettings):
            top = settings.rated_voltage
        elif isinstance(settings, AnalogPumpSettings):
            top = settings.max_speed
        daq, line = settings.daq, output_line(settings)
        device, demand = self._daq(daq).device, demand_on(self._rig, name)
        return OutputDevice(name, self._backend(daq), device, line, top, self._watchdog(daq), demand)

    def _daq(self, name: str) -> DaqSettings:
        settings = self._rig.instruments[name]
        assert isinstance(settings, DaqSettings)
        return settings

    def _watchdog(self, daq: str) -> ChassisWatchdog:
        if daq not in self._watchdogs:
            # A pump is left as it is: flow can only help.
            lines = [
                output_line(settings)
                for settings in self._rig.instruments.values()
                if isinstance(settings, RelaySettings | AnalogSupplySettings) and settings.daq == daq
            ]
            self._watchdogs[daq] = ChassisWatchdog(self._backend(daq), self._daq(daq), lines)
        return self._watchdogs[daq]

    def _backend(self, daq: str) -> Backend:
        if self._simulated is not None:
            return DirectBackend(self._simulated[daq])
        from drivers.daq.ni import NiBackend

        return NiBackend(self._daq(daq).grpc)

    def _link(self, name: str, address: str, line: LineSettings, library: str | None = None) -> Link:
        if self._simulated is not None:
            return DirectLink(self._simulated[name], address, line.reply_end)
        from drivers.visa import VisaLink

        return VisaLink(address, line, library)
