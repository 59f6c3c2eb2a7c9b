"""The kinds of sensor fault, and how each is told to the operator."""

from dataclasses import dataclass

_WORDS = {
    "no-reading": "gives no reading. It may be open, or over its range",
    "open-high": "reads {value}, the top of its range. It is probably open",
    "open-low": "reads {value}, far too low. It is probably open, or reversed",
    "open-zero": "reads {value}, where its neighbours are warm. It is probably open",
    "implausible": "reads {value}, outside its plausible range",
    "jump": "jumped to {value}, and its neighbours did not follow. It may be open or loose",
    "reversed": "reads {value}, falling where it should rise. Its leads are probably reversed",
    "pulled-out": "reads {value}, colder than it can be in place. It has probably been pulled out",
    "bared": "reads {value}, too cold for the liquid. It is pulled out, or the level has fallen below it",
    "unheated": "stays at {value} under full heating. It is out of the liquid, or its heater has failed",
    "stuck": "is stuck at {value}",
}


@dataclass(frozen=True)
class SensorFault:
    """A sensor that has failed. In a log it may come back, at `until`."""

    channel: str
    kind: str
    since: float
    reason: str
    until: float | None = None


def describe(channel: str, kind: str, value: float, unit: str, in_liquid: bool = False) -> str:
    kind = "bared" if in_liquid and kind == "pulled-out" else kind
    reading = (
        f"{value:.1f} °C"
        if unit == "degC"
        else f"{value / 1e3:.4g} kPa"
        if unit == "Pa"
        else f"{value:.4g} {unit}"
    )
    return f"Sensor fault: {channel} {_WORDS[kind].format(value=reading.strip())}."


def kind_of_cold(value: float, before: float) -> str:
    """Name a temperature that is too low, from its last sound reading.

    Reversed leads mirror a reading about the cold junction, and a loose probe cools to the room.
    """
    if abs(value) < 0.5:
        return "open-zero"
    if (value < 18 and before - value > 8) or value < 12:
        return "reversed"
    return "pulled-out"
