"""A block's temperatures against depth, with the line that gives its flux."""

import math

import numpy as np
import pyqtgraph as pg

from daq_app.analysis.sections import Profile
from daq_app.ui import theme
from daq_app.ui.plotting import ThemedPlot

_LEAST_SPREAD = 4.0  # K; less would blow the sensors' noise up to fill the plot


class ProfilePlot(ThemedPlot):
    def __init__(self) -> None:
        super().__init__("Depth below the block's top (mm)", "Temperature (°C)")
        self.setAntialiasing(True)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.line = pg.PlotCurveItem(connect="finite", antialias=True)
        self.probes = pg.ScatterPlotItem(size=9, pen=None)
        self.top = pg.ScatterPlotItem(size=10, symbol="d", pen=None)
        self._names: list[pg.TextItem] = []
        for item in (self.line, self.probes, self.top):
            self.addItem(item)

    def show_profile(self, profile: Profile) -> None:
        colours = theme.colours()
        depths, temperatures = 1e3 * np.array(profile.depths), np.array(profile.temperatures)
        fitted = np.array(profile.line_temperatures)
        self.line.setData(1e3 * np.array(profile.line_depths), fitted, pen=pg.mkPen(colours.muted, width=1.5))
        known = np.isfinite(temperatures)
        self.probes.setData(depths[known], temperatures[known], brush=colours.series[0])
        top = fitted[:1][np.isfinite(fitted[:1])]
        self.top.setData(np.zeros(len(top)), top, brush=colours.series[1])
        self._label(
            [
                (f"Fit: {fitted[0]:.1f} °C", 0.0, fitted[0]),
                *zip(profile.names, depths, temperatures, strict=True),
            ]
        )
        if shown := [value for value in (*temperatures, *fitted) if math.isfinite(value)]:
            middle, spread = (min(shown) + max(shown)) / 2, max(max(shown) - min(shown), _LEAST_SPREAD)
            half = math.ceil(0.7 * spread)
            self.setRange(
                xRange=(0, depths[-1]), yRange=(round(middle) - half, round(middle) + half), padding=0.05
            )

    def _label(self, places: list[tuple[str, float, float]]) -> None:
        """The fit's value at the top goes under the line, and the probes' names over it."""
        while len(self._names) < len(places):
            self._names.append(pg.TextItem(anchor=(0.5, 1.1) if self._names else (0.0, -0.1)))
            self.addItem(self._names[-1], ignoreBounds=True)
        for number, item in enumerate(self._names):
            words, depth, temperature = places[number] if number < len(places) else ("", 0.0, math.nan)
            item.setVisible(math.isfinite(temperature))
            if math.isfinite(temperature):
                item.setText(words, theme.colours().muted)
                item.setPos(depth, temperature)
