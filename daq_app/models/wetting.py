"""Contact angles: on a texture, at saturation, and those that let a film spread."""

import numpy as np

from daq_app.models.properties import Numbers

_KELVIN = 273.15
_WATER_CRITICAL = 647.096  # K
_BOLTZMANN, _PLANCK = 1.380649e-23, 6.62607015e-34
_ABSORPTION_FREQUENCY, _CUT_OFF = 3e15, 0.165e-9  # Hz and m, as Chu takes them


def wenzel_angle(angle: Numbers, roughness: Numbers) -> Numbers:
    """The apparent angle on a texture that the liquid fills: cos θ* = r·cos θ, within 0 to 180°."""
    return np.arccos(np.clip(roughness * np.cos(angle), -1, 1))


def imbibition_angle(roughness: Numbers, solid_fraction: Numbers) -> Numbers:
    """The largest contact angle at which a film enters a texture and leaves its tops dry (energy balance)."""
    return np.arccos((1 - solid_fraction) / (roughness - solid_fraction))


def spreading_angles(height_to_gap: Numbers, lean: Numbers) -> tuple[Numbers, Numbers]:
    """The largest contact angles at which a film reaches the next row: with the lean, and against it.

    Chu 2013, section 2.4; tried for a height of 1.71 and 2.87 gaps, and leans of 2 to 52°.
    """
    rise, reach = height_to_gap * np.cos(lean), height_to_gap * np.sin(lean)
    return np.arctan2(rise, 1 - reach), np.arctan2(rise, 1 + reach)


def water_angle_at(angle: Numbers, measured_at: Numbers, temperature: Numbers) -> Numbers:
    """Water's contact angle at another temperature (Chu 2013, eq. 14 to 17), from 0 to 100 °C.

    Young–Dupré, with a work of adhesion that is all dispersive and a solid that does not change.
    Chu expects it to overstate how fast the angle falls.
    """

    def adhesion(celsius: Numbers) -> Numbers:
        return np.sqrt(water_dispersive_tension(celsius)) / _water_tension(celsius)

    return np.arccos(np.clip((1 + np.cos(angle)) * adhesion(temperature) / adhesion(measured_at) - 1, -1, 1))


def water_dispersive_tension(celsius: Numbers) -> Numbers:
    """In N/m, from Lifshitz's Hamaker constant (Chu 2013, eq. 16 and 17), from 0 to 100 °C.

    The thesis prints D₀ for D₀² in eq. 16, and n² − 1 for n² + 1 in the denominator of eq. 17.
    """
    permittivity = 87.740 - 0.40008 * celsius + 9.398e-4 * celsius**2 - 1.410e-6 * celsius**3
    n2 = _water_index_squared(celsius)
    static = 0.75 * _BOLTZMANN * (celsius + _KELVIN) * ((permittivity - 1) / (permittivity + 1)) ** 2
    electronic = 3 * _PLANCK * _ABSORPTION_FREQUENCY / (16 * np.sqrt(2)) * (n2 - 1) ** 2 / (n2 + 1) ** 1.5
    return (static + electronic) / (24 * np.pi * _CUT_OFF**2)


def _water_tension(celsius: Numbers) -> Numbers:
    """IAPWS R1-76."""
    tau = 1 - (celsius + _KELVIN) / _WATER_CRITICAL
    return 0.2358 * tau**1.256 * (1 - 0.625 * tau)


def _water_index_squared(celsius: Numbers) -> Numbers:
    """IAPWS R9-97 at 589 nm, where its terms in wavelength join the constant; density from IAPWS SR1-86."""
    tau = 1 - (celsius + _KELVIN) / _WATER_CRITICAL
    terms = {1: 1.99274064, 2: 1.09965342, 5: -0.510839303, 16: -1.75493479, 43: -45.5170352, 110: -674694.45}
    density = 0.322 * (1 + sum(factor * tau ** (thirds / 3) for thirds, factor in terms.items()))  # g/cm³
    warmth = 1 + celsius / _KELVIN
    refraction = density * (0.216858 + 0.00974634 * density - 0.0166626 * density**2 - 0.00346367 * warmth)
    return (1 + 2 * refraction) / (1 - refraction)
