"""A bath's temperature, where it is written only in the log's name."""

import re

from daq_app.errors import InputError

# A minus counts only after a space, an underscore or a bracket: in "bath-25C" it joins two words.
_TEMPERATURE = re.compile(
    r"(?:(?P<minus>(?<![^ _(\[=])[-−]|minus[ _]?|neg[ _]?)|(?<![\d.,]))"
    r"(?P<whole>\d{1,3})(?:(?P<mark>[._,p])(?P<part>\d{1,4}))?"
    r"[ _]?(?:°|º|deg[ _]?)?(?P<unit>[CKF])(?![a-z])",
    re.IGNORECASE,
)
_CURE = 'Write it once, like "bath 9.25C.txt" or "bath 9_25C.txt", or name a column with --reference'


def temperature_in_name(name: str) -> float | None:
    """The temperature in °C that a name like "RTD -- 9_25C -- 1" states; None if it states none."""
    found = list(_TEMPERATURE.finditer(name))
    if not found:
        return None
    if len({match[0] for match in found}) > 1:
        raise InputError(f"{name}: the name holds more than one temperature. {_CURE}.")
    match = found[0]
    if match["mark"] == "_" and _may_be_two_numbers(name, match):
        either = f"{match['whole']}.{match['part']} or {match['part']}"
        raise InputError(f"{name}: the name's temperature could be {either}. {_CURE}.")
    value = float(f"{'-' if match['minus'] else ''}{match['whole']}.{match['part'] or 0}")
    return {"C": value, "K": value - 273.15, "F": (value - 32) / 1.8}[match["unit"].upper()]


def _may_be_two_numbers(name: str, match: re.Match[str]) -> bool:
    """In "run3_25C" or "run_3_25C" the underscore may be a space, not a decimal point."""
    joined = re.search(r"([^\W\d]|\d-)$", name[: match.start()])  # to a word, or as the end of a date
    return bool(joined) or (len(match["whole"]) > 1 and match["whole"][0] == "0")
