"""Why a heater is cut, and what the operator can do about it."""

from typing import NamedTuple

CURES = {
    "chf": "Nothing is wrong. Let the section cool before you open the rig.",
    "operator": "Nothing reheats by itself. Start a new run to go on.",
    "sensor": "Check the sensor, its seat and its wiring, then run the instrument check.",
    "over-temperature": "Find why it ran so hot before you raise the limit, or else take lower steps.",
    "over-pressure": "Look for a closed valve or a blocked channel.",
    "over-power": "Check the heater's resistance, and that nothing else is setting the supply.",
    "heater-open": "Check the heater, its leads and any relay or fuse with an ohmmeter.",
    "heater-short": "Check the heater and its leads with an ohmmeter, and heater.resistance in the rig file.",
    "supply-astray": "Check the supply's own limits and mode, and the voltage channel's scale.",
    "still-on": "SWITCH THE SUPPLY OFF BY HAND NOW.",
    "pool": "Check the liquid's level and the pool's heater.",
    "warm-up": "Check the liquid's heater, the pressure, and the tolerance in the rig file.",
    "flow": "Check the pump, its tubing, the valves and the reservoir.",
    "disk": "Free space on the disk or record to another one, and avoid network folders.",
    "guardian": "Find what ended the guardian process, such as a virus scanner.",
    "software": "Keep the run file, and report this message to boilbench's developers.",
}


class Trip(NamedTuple):
    """A reason to cut the heater."""

    cause: str
    reason: str
    cure: str = ""
    could_be_crisis: bool = False  # a true crisis can cause it too, so the crisis detector is asked

    @property
    def details(self) -> dict[str, str]:
        return {"cause": self.cause, "cure": self.cure or CURES[self.cause]}
