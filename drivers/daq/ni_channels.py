"""Adds channels to a nidaqmx task. The package's defaults suit no bench, so every argument is given."""

from typing import Any

import nidaqmx
from nidaqmx import constants as ni

from drivers.daq.backend import Input, Line
from drivers.daq.codes import NOT_SUPPORTED

_TERMINALS = {
    "differential": ni.TerminalConfiguration.DIFF,
    "rse": ni.TerminalConfiguration.RSE,
    "nrse": ni.TerminalConfiguration.NRSE,
    "pseudo-differential": ni.TerminalConfiguration.PSEUDO_DIFF,
}
_WIRES = {
    2: ni.ResistanceConfiguration.TWO_WIRE,
    3: ni.ResistanceConfiguration.THREE_WIRE,
    4: ni.ResistanceConfiguration.FOUR_WIRE,
}
ADC_TIMING = {
    "high-speed": ni.ADCTimingMode.HIGH_SPEED,
    "high-resolution": ni.ADCTimingMode.HIGH_RESOLUTION,
    "50-hz-rejection": ni.ADCTimingMode.BEST_50_HZ_REJECTION,
    "60-hz-rejection": ni.ADCTimingMode.BEST_60_HZ_REJECTION,
}


def set_if_offered(channel: Any, attribute: str, value: object) -> bool:
    try:
        setattr(channel, attribute, value)
    except nidaqmx.DaqError as error:
        if error.error_code != NOT_SUPPORTED:
            raise
        return False
    return True


def add_input(task: nidaqmx.Task, spec: Input) -> Any:
    channels = task.ai_channels
    span: dict[str, Any] = {"min_val": spec.low, "max_val": spec.high}
    if spec.sensor == "thermocouple":
        return _add_thermocouple(channels, spec, span)
    if spec.sensor == "voltage":
        return channels.add_ai_voltage_chan(
            spec.physical, terminal_config=_TERMINALS[spec.terminals], units=ni.VoltageUnits.VOLTS, **span
        )
    if spec.sensor == "current":
        shunts = ni.CurrentShuntResistorLocation
        # A module with its own shunt has one fixed wiring, and refuses any other.
        return channels.add_ai_current_chan(
            spec.physical,
            terminal_config=_TERMINALS[spec.terminals] if spec.shunt else ni.TerminalConfiguration.DEFAULT,
            units=ni.CurrentUnits.AMPS,
            shunt_resistor_loc=shunts.EXTERNAL if spec.shunt else shunts.INTERNAL,
            ext_shunt_resistor_val=spec.shunt or 249.0,
            **span,
        )
    excited: dict[str, Any] = {
        "resistance_config": _WIRES[spec.wires],
        "current_excit_source": ni.ExcitationSource["INTERNAL" if spec.internal_excitation else "EXTERNAL"],
        "current_excit_val": spec.excitation_current,
        **span,
    }
    if spec.sensor == "resistance":
        return channels.add_ai_resistance_chan(spec.physical, units=ni.ResistanceUnits.OHMS, **excited)
    return channels.add_ai_rtd_chan(
        spec.physical,
        units=ni.TemperatureUnits.DEG_C,
        rtd_type=ni.RTDType[spec.rtd_type],
        r_0=spec.rtd_r0,
        **excited,
    )


def _add_thermocouple(channels: Any, spec: Input, span: dict[str, Any]) -> Any:
    junction: dict[str, Any] = {"cjc_source": ni.CJCSource.BUILT_IN}
    if isinstance(spec.cold_junction, str):
        junction = {"cjc_source": ni.CJCSource.SCANNABLE_CHANNEL, "cjc_channel": spec.cold_junction}
    elif spec.cold_junction is not None:
        junction = {"cjc_source": ni.CJCSource.CONSTANT_USER_VALUE, "cjc_val": spec.cold_junction}
    channel = channels.add_ai_thrmcpl_chan(
        spec.physical,
        units=ni.TemperatureUnits.DEG_C,
        thermocouple_type=ni.ThermocoupleType[spec.thermocouple_type],
        **junction,
        **span,
    )
    set_if_offered(channel, "ai_term_cfg", _TERMINALS[spec.terminals])  # a board's default varies by channel
    set_if_offered(channel, "ai_open_thrmcpl_detect_enable", True)
    return channel


def add_output(task: nidaqmx.Task, line: Line) -> None:
    if line.kind == "digital":
        task.do_channels.add_do_chan(line.physical, line_grouping=ni.LineGrouping.CHAN_PER_LINE)
    elif line.kind == "voltage":
        task.ao_channels.add_ao_voltage_chan(
            line.physical, min_val=line.low, max_val=line.high, units=ni.VoltageUnits.VOLTS
        )
    else:
        task.ao_channels.add_ao_current_chan(
            line.physical, min_val=line.low, max_val=line.high, units=ni.CurrentUnits.AMPS
        )
