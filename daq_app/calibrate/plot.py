"""A calibration's picture: the curve through its points, and the residuals within its uncertainty."""

import numpy as np
from matplotlib.figure import Figure

from calibration import Calibration
from daq_app.calibrate.outcome import axes_of
from daq_app.report import style

_MOST_IN_LEGEND = 16


def plot_png(calibration: Calibration) -> bytes:
    with style.house_style():
        figure = Figure(figsize=(140 * style.MM, 125 * style.MM), layout="constrained")
        above, below = figure.subplots(2, sharex=True, height_ratios=[3, 2])
        shown = [axes_of(calibration.kind, curve) for curve in calibration.curves.values()]
        alike = len({axes.x.unit for axes in shown}) == 1
        for index, ((name, curve), (x, y, residual)) in enumerate(
            zip(calibration.curves.items(), shown, strict=True)
        ):
            look = style.look(index)
            grid = np.linspace(*curve.range, 200)
            at, values = np.array([point[:2] for point in curve.points]).T
            misses = np.array(curve.residuals) * residual.factor
            # Readings in different units share no axis, but their reference does.
            line_x, point_x = (grid * x.factor, at * x.factor) if alike else (curve(grid), values)
            label = style.plain(name) if index < _MOST_IN_LEGEND else None
            if alike:
                above.plot(line_x, curve(grid) * y.factor, color=look.colour)
            else:
                above.plot(line_x, grid, color=look.colour)
            above.plot(point_x, values * y.factor if alike else at, label=label, **look.markers)
            band = curve.u(grid) * residual.factor
            below.fill_between(line_x, -band, band, color=look.colour, alpha=0.2 / len(shown), linewidth=0)
            below.plot(point_x, misses, **look.markers)
            odd = list(curve.outliers)
            below.plot(point_x[odd], misses[odd], "o", markersize=11, fillstyle="none", color=style.INK)
        below.axhline(0, color=style.MUTED, linewidth=0.6, zorder=0)
        above.set_ylabel(y.heading if alike else "Reading")
        below.set(xlabel=x.heading if alike else y.heading, ylabel=residual.heading)
        ringed = any(curve.outliers for curve in calibration.curves.values())
        key = "Shaded: standard uncertainty of the curve." + (" Ringed: outliers." if ringed else "")
        below.set_title(key, loc="left", color=style.MUTED, fontsize="small")
        above.set_title(f"{calibration.kind} calibration, {calibration.date[:10]}", loc="left")
        if len(shown) > 1:
            style.legend(above)
        if calibration.simulated:
            style.mark_simulated(above)
        figure.align_ylabels()
        return style.render(figure, "png", dpi=200)
