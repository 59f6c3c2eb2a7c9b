"""A calibration's picture: the curve through its points, and the residuals within its uncertainty."""

import numpy as np
from matplotlib.figure import Figure

from calibration import Calibration
from daq_app.calibrate.options import KINDS
from daq_app.calibrate.outcome import axes_of
from daq_app.report import style

_MOST_IN_LEGEND = 16


def plot_png(calibration: Calibration) -> bytes:
    with style.house_style():
        figure = Figure(figsize=(140 * style.MM, 125 * style.MM), layout="constrained")
        above, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
        curves = calibration.curves
        # Readings in different units share no axis, but their reference does.
        alike = len({curve.x_unit for curve in curves.values()}) == 1
        for index, (name, curve) in enumerate(curves.items()):
            x, y, residual = axes_of(calibration.kind, curve)
            look, grid = style.look(index), np.linspace(*curve.range, 200)
            line, points = np.array([grid, curve(grid)]), np.array([point[:2] for point in curve.points]).T
            for pairs in (line, points):
                if not alike:
                    pairs[:] = pairs[::-1].copy()
                elif curve.x_unit == curve.y_unit:  # y = x would hide what a thermometer is off by
                    pairs[1] -= pairs[0]
                else:
                    pairs *= [[x.factor], [y.factor]]
            above.plot(*line, color=look.colour)
            above.plot(*points, label=style.plain(name) if index < _MOST_IN_LEGEND else None, **look.markers)
            band, misses = curve.u(grid) * residual.factor, np.array(curve.residuals) * residual.factor
            below.fill_between(line[0], -band, band, color=look.colour, alpha=0.2 / len(curves), linewidth=0)
            below.plot(points[0], misses, **look.markers)
            odd = list(curve.outliers)
            below.plot(points[0][odd], misses[odd], "o", markersize=11, fillstyle="none", color=style.INK)
        below.axhline(0, color=style.MUTED, linewidth=0.6, zorder=0)
        below.margins(y=0.12)
        heading = "Correction (K)" if curve.x_unit == curve.y_unit else y.heading
        above.set_ylabel(heading if alike else "Reading")
        below.set(xlabel=x.heading if alike else y.heading, ylabel=residual.heading)
        ringed = any(curve.outliers for curve in curves.values())
        key = "Shaded: standard uncertainty of the curve." + (" Ringed: outliers." if ringed else "")
        below.set_title(key, loc="left", color=style.MUTED, fontsize="small")
        above.set_title(f"{KINDS[calibration.kind].title}, {calibration.day}", loc="left")
        if len(curves) > 1:
            figure.legend(loc="outside right upper")
        if calibration.simulated:
            style.mark_simulated(above)
        figure.align_ylabels()
        return style.render(figure, "png", dpi=200)
