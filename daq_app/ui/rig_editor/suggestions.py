"""What a form's drop-down lists offer. Anything else may still be typed."""

from pydantic import ValidationError

from daq_app.rig.channels import Channel
from daq_app.rig.editing import RigDraft
from daq_app.rig.keys import Key
from daq_app.rig.section import MATERIALS
from daq_app.rig.toml_text import Place
from daq_app.rig.units import TEMPERATURE

UNITS = (
    "degC",
    "K",
    "degF",
    "V",
    "mV",
    "A",
    "mA",
    "ohm",
    "W",
    "kPa",
    "bar",
    "psi",
    "W/cm^2",
    "W/m^2",
    "mL/min",
)
FLUIDS = ("water", "ethanol", "acetone", "R134a", "R245fa", "FC-72", "Novec649", "nitrogen")


def channels_reading(draft: RigDraft, unit: str) -> list[str]:
    """Those that give this SI unit, or might."""

    def gives(table: object) -> str | None:
        try:
            return Channel.model_validate(table).value_unit
        except ValidationError:
            return None

    return [name for name, table in draft.table(("channels",)).items() if gives(table) in (unit, None)]


def suggestions_for(draft: RigDraft, place: Place, key: Key) -> list[str]:
    if key.shape != "value":
        return []
    if key.names and key.names.what == "channel":
        return channels_reading(draft, key.names.unit)
    if key.names and key.names.what == "instrument":
        return list(draft.table(("instruments",)))
    match place[0], key.name:
        case "fluid", "name":
            return list(FLUIDS)
        case "fluid", "pressure":
            return ["101.325 kPa", *channels_reading(draft, "Pa")]
        case "channels", "unit":
            return list(UNITS)
        case "channels", "cold_junction":
            return ["built-in", "23 degC", *channels_reading(draft, TEMPERATURE)]
        case "instruments", "model":
            return _supply_models()
        case _, "conductivity" if not key.quantity:
            return [*MATERIALS, "400 ± 8 W/(m K)"]
    return []


def _supply_models() -> list[str]:
    from drivers.supply import DIALECTS

    return list(DIALECTS)
