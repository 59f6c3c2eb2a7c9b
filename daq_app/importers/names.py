"""Column names: the units written in them, and matching them as a person would."""

import re
import unicodedata
from collections.abc import Sequence

from daq_app.importers.source import Column

# Only these count as units. A units library would also take "cal", "top" or "in" for one.
_ATOMS = {
    spelling: unit
    for unit, spellings in {
        "degC": "c °c oc celsius °celsius centigrade",
        "degF": "f °f fahrenheit °fahrenheit",
        "degR": "°r rankine",
        "K": "k °k kelvin kelvins °kelvin",
        "V": "v volt volts vdc vrms",
        "mV": "mv millivolt millivolts mvdc",
        "uV": "uv μv",
        "A": "a amp amps ampere amperes arms",
        "mA": "ma",
        "W": "w watt watts",
        "kW": "kw",
        "ohm": "ohm ohms ω",
        "kohm": "kohm kω",
        "Pa": "pa pascal pascals",
        "hPa": "hpa",
        "kPa": "kpa kpaa",
        "MPa": "mpa",
        "bar": "bar bara",
        "mbar": "mbar",
        "psi": "psi psia",
        "atm": "atm",
        "torr": "torr",
        "mmHg": "mmhg",
        "inHg": "inhg",
        "kgf": "kgf",
        "Btu": "btu",
        "ft": "ft",
        "psig": "psig",
        "barg": "barg",
        "kPag": "kpag",
        "s": "s sec secs second seconds sek sekunden secondes seg segundos",
        "ms": "ms msec millis milliseconds",
        "us": "us μs usec micros microseconds",
        "ns": "ns",
        "min": "min mins minute minutes minuten minutos",
        "h": "h hr hrs hour hours",
        "d": "d day days",
        "m": "m",
        "cm": "cm",
        "mm": "mm",
        "um": "um μm",
        "mL": "ml cc",
        "L": "l",
        "mL/min": "ccm",
        "L/min": "lpm",
        "kg": "kg",
        "g": "g",
        "N": "newton newtons",
        "Hz": "hz",
        "rpm": "rpm",
        "%": "%",
    }.items()
    for spelling in spellings.split()
}
_CASED = {"mW": "mW", "MW": "MW", "mPa": "mPa", "mK": "mK", "mΩ": "mohm", "MΩ": "Mohm"}
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|[\[{<]([^\[\]{}<>]*)[\]}>])")
_BEFORE_UNIT = re.compile(r"\s+(?:in|-)\s+|\s*[/:]\s*|[\s_,]+|(?=°)")
# The degree sign as words, as the stand-ins that people type, and as wrong code pages leave it.
_DEGREE = re.compile(r"(?i)^(?:deg(?:rees?)?|grad|Â?°|\^o|[*?'`~\ufffd])[\s_.]*(?=[cfkr])")
_DEGREES_WITHIN = re.compile(r"(?i)(?:°|\bdeg)[ _]?[CF]\b")
_STATISTIC = re.compile(r"(?i)[\s_]+(?:ave?\.?|avg\.?|average|mean|last)$")
_SORT_OF_PRESSURE = re.compile(r"(?i)(psi|bar|kpa)[\s,_(-]*(a|abs\.?|absolute|g|gauge|gage)\)?")
_FACTOR = re.compile(r"([^\d^-]+)\^?(-?[123])?")


def folded(name: str) -> str:
    """A name without what people do not notice: case, spaces, underscores and look-alike letters."""
    return re.sub(r"[\s_\u200b-\u200f\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def unit_spelled(text: str) -> str:
    """A unit as a log writes it, in the rig file's spelling; "" if it is no known unit."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).strip().replace("−", "-")
    text = _DEGREE.sub("°", re.sub(r"^[(\[](.*)[)\]]$", r"\1", text))
    if sort := _SORT_OF_PRESSURE.fullmatch(text):
        return _atom(sort[1] + sort[2][0].lower())
    if whole := _atom(text):
        return whole
    above, _, below = (
        re.findall(r"(?:[^\s*·.()/-]|-(?=\d))+", part) for part in text.replace("**", "^").partition("/")
    )
    factors = [[_factor(word) for word in words] for words in (above, below)]
    if not above or not all(factors[0] + factors[1]):
        return ""
    top, bottom = map(" ".join, factors)
    if not below:
        return top if re.search(r"\^", top) else ""
    return f"{top}/({bottom})" if len(below) > 1 else f"{top}/{bottom}"


def _atom(word: str) -> str:
    return _CASED.get(word) or _ATOMS.get(word.casefold().removesuffix("."), "")


def _factor(word: str) -> str:
    match = _FACTOR.fullmatch(word)
    atom = _atom(match[1]) if match else ""
    return f"{atom}^{match[2]}" if match and atom and match[2] else atom


def split_unit(name: str) -> tuple[str, str]:
    """The name without its unit, and the unit: from "T1 (°C)", "T1 [K]", "T1, K" or "flux_W_cm2"."""
    name = unicodedata.normalize("NFKC", name.replace("º", "°")).strip()
    if len(name) > 200:
        return name, ""
    stem, unit = _split_last_unit(_STATISTIC.sub("", name))
    if not unit and (degrees := _DEGREES_WITHIN.search(name)):  # as in "T1 (top, °F)"
        return name, unit_spelled(degrees[0])
    return (stem, unit) if unit else (name, "")


def _split_last_unit(name: str) -> tuple[str, str]:
    if match := _BRACKETED.fullmatch(name):
        unit = unit_spelled(match[2] or match[3] or "")
        return (match[1], unit) if unit and match[1] else (name, "")
    if per := re.fullmatch(r"(.+?)_([^_]+)_(?:per_)?(cm2|m2|mm2|min|s)", name, re.IGNORECASE):
        unit = unit_spelled(f"{per[2]}/{per[3]}")
        if unit.startswith(("W/", "kW/", "MW/", "mL/", "L/", "g/", "kg/")):
            return per[1], unit
    if timed := re.fullmatch(r"(.*[Tt]ime)(Ms|Us|Sec|Seconds|Min|Minutes|Hours)", name):
        return timed[1], unit_spelled(timed[2])
    for mark in _BEFORE_UNIT.finditer(name, 1):
        stem, rest = name[: mark.start()], name[mark.end() :]
        if (unit := unit_spelled(rest)) and not (mark[0] in ("_", " ") and _is_subscript(stem, rest, unit)):
            return stem, unit
    return name, ""


def _is_subscript(stem: str, rest: str, unit: str) -> bool:
    """T_s is a surface, T_f a fluid and "Type K" a thermocouple; but t_s, T_K and temp_f have units."""
    if re.search(r"(?i)type?$", stem):
        return len(rest) == 1
    if len(stem) == 1 and stem != "t":
        return (
            (len(rest) == 1 and rest.islower()) or rest == "min" or (stem == "T" and rest in tuple("SWALHDM"))
        )
    of_temperature = re.fullmatch(r"(T|TC|(?i:temp|temperature))[ _]?\d*", stem)
    return (
        bool(of_temperature) and (len(rest) == 1 or unit == "min") and unit not in ("degC", "degF", "K", "V")
    )


def units_in(names: Sequence[str]) -> list[str]:
    """Each name's unit. In a family like T_A, T_B, T_C the letter is a label, not amperes or Celsius."""
    lettered = [re.fullmatch(r"(.+)[\s_(\[]([A-Za-z])[)\]]?", name.strip()) for name in names]
    families = {folded(match[1]) for match in lettered if match and match[2] in "BbDEe"}
    return [
        "" if match and folded(match[1]) in families else split_unit(name)[1]
        for name, match in zip(names, lettered, strict=True)
    ]


def matching(columns: Sequence[Column], wanted: str | int) -> list[Column]:
    """The columns that a name or number picks: by the closest kind of likeness that picks any."""
    if isinstance(wanted, int):
        return [column for column in columns if column.number == wanted]
    plain, stem = folded(wanted), folded(_without_brackets(wanted))
    likenesses = (
        lambda name: name.strip() == wanted.strip(),
        lambda name: folded(name) == plain,
        lambda name: plain in (folded(split_unit(name)[0]), folded(_without_brackets(name))),
        lambda name: stem in (folded(name), folded(split_unit(name)[0])) and bool(split_unit(wanted)[1]),
        lambda name: plain == folded(_STATISTIC.sub("", split_unit(name)[0])),
        lambda name: f"<{plain}>" in folded(name),  # a scanner's "101 <Temp 1> (C)"
    )
    for alike in likenesses:
        if found := [column for column in columns if any(map(alike, (column.name, *column.aliases)))]:
            return found
    return matching(columns, int(wanted)) if wanted.strip().isdecimal() else []


def _without_brackets(name: str) -> str:
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", name).strip()[:200])
    return match[1] if match and match[1] else name
