"""The derived quantities, and how each is shown."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """An SI value times `factor` is in `display_unit`."""

    label: str
    unit: str
    display_unit: str
    factor: float
    decimals: int

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.display_unit})" if self.display_unit else self.label


QUANTITIES = {
    "heat_flux": Quantity("Heat flux", "W/m^2", "W/cm²", 1e-4, 2),
    "surface_temperature": Quantity("Surface temperature", "degC", "°C", 1.0, 2),
    "superheat": Quantity("Superheat", "K", "K", 1.0, 2),
    "htc": Quantity("Heat transfer coefficient", "W/(m^2 K)", "kW/m²K", 1e-3, 2),
    "power": Quantity("Heater power", "W", "W", 1.0, 2),
    "heat_flow": Quantity("Heat flow", "W", "W", 1.0, 2),
    "heat_loss": Quantity("Heat loss", "W", "W", 1.0, 3),
    "resistance": Quantity("Heater resistance", "ohm", "Ω", 1.0, 2),
    "pressure": Quantity("Pressure", "Pa", "kPa", 1e-3, 2),
    "saturation_temperature": Quantity("Saturation temperature", "degC", "°C", 1.0, 2),
    "mass_flux": Quantity("Mass flux", "kg/(m^2 s)", "kg/m²s", 1.0, 1),
    "subcooling": Quantity("Inlet subcooling", "K", "K", 1.0, 2),
    "exit_quality": Quantity("Exit quality", "", "", 1.0, 3),
    "pressure_drop": Quantity("Pressure drop", "Pa", "kPa", 1e-3, 2),
    "pumping_power": Quantity("Pumping power", "W", "mW", 1e3, 3),
    "temperature_swing": Quantity("Temperature swing", "K", "K", 1.0, 1),
    "temperature_period": Quantity("Period of temperature swings", "s", "s", 1.0, 1),
    "pressure_swing": Quantity("Pressure swing", "Pa", "kPa", 1e-3, 2),
    "pressure_period": Quantity("Period of pressure swings", "s", "s", 1.0, 1),
}
CURVE_QUANTITIES = ("heat_flux", "surface_temperature", "superheat", "htc")  # every point has these
