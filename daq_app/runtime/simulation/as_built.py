"""The rig as it really is: each stated value, off by a draw from its stated uncertainty."""

from collections.abc import Callable, Sequence

from daq_app.analysis.calibrations import curve_in
from daq_app.analysis.materials import NAMED_UNCERTAINTY
from daq_app.records import Measured
from daq_app.rig import Rig
from daq_app.rig.section import HeatLoss, Layer
from simulators.chance import Chance
from simulators.plants.matter import Material, Slab

_LEAST_SHARE = 0.05  # of its stated value: no draw may make a size negative


class AsBuilt:
    """Draws are keyed by the rig key, and are about the nominal value even where a calibration is named.

    A calibration gives the truth only where the rig states nothing else.
    """

    def __init__(self, rig: Rig, seed: int) -> None:
        self._rig = rig
        self.chance = Chance(seed)
        self.values: dict[str, float] = {}  # by rig key, each that has been drawn

    def error(self, key: str, uncertainty: float) -> float:
        if not uncertainty or not self._rig.simulation.sensor_errors:
            return 0.0
        return uncertainty * self.chance.normal(key)

    def size(self, key: str, stated: Measured) -> float:
        self.values[key] = max(stated.value + self.error(key, stated.u), _LEAST_SHARE * stated.value)
        return self.values[key]

    def material(self, key: str, stated: Measured | str) -> Material:
        if isinstance(stated, Measured):
            return Material.constant(self.size(key, stated))
        return Material.named(stated, self.size(f"{key}.factor", Measured(1.0, NAMED_UNCERTAINTY)))

    def slabs(self, key: str, layers: Sequence[Layer]) -> list[Slab]:
        return [self._slab(f"{key}.{number}", layer) for number, layer in enumerate(layers, start=1)]

    def _slab(self, key: str, layer: Layer) -> Slab:
        if layer.thickness is not None and layer.conductivity is not None:
            thickness = self.size(f"{key}.thickness", layer.thickness)
            return Slab(thickness, self.material(f"{key}.conductivity", layer.conductivity))
        stated = layer.resistance
        if stated is None:
            assert layer.calibration
            curve = curve_in(self._rig, layer.calibration, "resistance")
            stated = Measured(curve(0.0), curve.u(0.0))
        return Slab.joint(self.size(f"{key}.resistance", stated))

    def loss_coefficients(self, loss: HeatLoss) -> list[float]:
        constant, *rest = loss.coefficients or [0.0]
        return [constant + self.error("section.loss", loss.uncertainty), *rest]

    def loss(self, loss: HeatLoss | None) -> Callable[[float], float] | None:
        """Watts against the weighted wall temperature; None where the rig describes no curve."""
        if loss is None or not loss.coefficients:
            return curve_in(self._rig, loss.calibration, "loss") if loss and loss.calibration else None
        falling_powers = self.loss_coefficients(loss)[::-1]

        def watts(temperature: float) -> float:
            total = 0.0
            for coefficient in falling_powers:
                total = total * temperature + coefficient
            return total

        return watts
