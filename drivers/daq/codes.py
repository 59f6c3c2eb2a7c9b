"""NI-DAQmx's error codes, in an operator's words."""

from drivers.errors import InstrumentError

NOT_SUPPORTED = -200452
CHASSIS_EXPIRED = -201478

_MEANINGS = {
    (-200279, -200361): (
        "overflow",
        "The DAQ's buffer overflowed, so samples were lost",
        "Lower its rate, or close other programs.",
    ),
    (-200284,): ("timeout", "The DAQ timed out: it delivers no samples", "Check its cable and its power."),
    (-50103, -200022, -200587): (
        "busy",
        "The DAQ is busy: another program has reserved it",
        "Close that program, be it LabVIEW, an NI MAX test panel or another boilbench.",
    ),
    (-200220,): ("not-found", "NI-DAQmx knows no such device", "Write its name as NI MAX shows it."),
    (-200170,): ("not-found", "The DAQ has no such channel", "Write its name as NI MAX shows it."),
    (-201003, -200045, -200324, -88705, -88708, -88709, -88710, -50300, -50405, -201390): (
        "link",
        "The DAQ cannot be reached",
        "Check its cable and its power, or unplug it and plug it in again.",
    ),
    (-200576,): (
        "unsupported",
        "The DAQ has no cold-junction sensor of its own",
        "Set the channel's cold_junction to a constant or to another channel.",
    ),
    (-201208,): (
        "unsupported",
        "The DAQ cannot sample so fast in this mode",
        'Lower its rate, or set adc_timing = "high-speed".',
    ),
    (-200662,): ("unsupported", "This DAQ has no watchdog", "Remove watchdog from its table."),
    (-200678, CHASSIS_EXPIRED): (
        "watchdog",
        "The DAQ's watchdog expired, and its outputs went safe",
        "Find what held up the PC. The next run resets the watchdog.",
    ),
}
_BY_CODE = {code: meaning for codes, meaning in _MEANINGS.items() for code in codes}
_OTHERWISE = (
    "unsupported",
    "The DAQ refused a setting",
    "Check range, terminals, excitation and adc_timing against the module's manual.",
)


def daq_error(code: int, detail: str = "") -> InstrumentError:
    kind, message, cure = _BY_CODE.get(code, _OTHERWISE)
    detail = " ".join(detail.split())[:300].rstrip(".")
    return InstrumentError(kind, f"{message} (NI-DAQmx {code}{': ' if detail else ''}{detail}).", cure)
