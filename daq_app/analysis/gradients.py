"""From the probes in a block to the temperature at its top and the gradient there. Depth rises downward."""

from collections.abc import Callable, Sequence
from operator import mul

from daq_app.analysis.numbers import Value, clip, exp, ratio

Fit = Callable[[Sequence[Value]], tuple[Value, Value]]  # readings -> (at the top, gradient)

_FIN_ITERATIONS = 8
_LEAST_FIN = 1e-3  # of m·u at the deepest probe: no loss to speak of, and no 0/0
_MOST_FIN = 8.0


def least_squares(depths: Sequence[Value]) -> Fit:
    """The straight line through two or more probes, unweighted."""
    count = len(depths)
    middle = sum(depths) / count
    spread = sum((depth - middle) ** 2 for depth in depths)
    weights = [(depth - middle) / spread for depth in depths]

    def fit(readings: Sequence[Value]) -> tuple[Value, Value]:
        gradient = sum(map(mul, weights, readings))
        return sum(readings) / count - gradient * middle, gradient

    return fit


def three_point(depths: Sequence[Value]) -> Fit:
    """The slope, at the shallowest probe, of the parabola through three.

    For equal spacing it is (−3T₁ + 4T₂ − T₃)/2Δx (Yao 2013, chapter 4). The top follows from T₁.
    """
    near, far = depths[1] - depths[0], depths[2] - depths[0]
    of_second, of_third = far / (near * (far - near)), -near / (far * (far - near))

    def fit(readings: Sequence[Value]) -> tuple[Value, Value]:
        first, second, third = readings
        gradient = of_second * (second - first) + of_third * (third - first)
        return first - gradient * depths[0], gradient

    return fit


class Fin:
    """A rod that is insulated down to `start` and loses heat through its sides below it.

    There, with u = x − start and m² = h·perimeter/(k·area), the fin equation gives
    T = T∞ + (T(start) − T∞)·cosh(mu) + gradient·sinh(mu)/m. The top, the gradient and m² ≥ 0 are fitted
    by weighted least squares: the first two exactly, and m² by Gauss–Newton steps from zero.
    """

    def __init__(self, depths: Sequence[Value], weights: Sequence[float], start: float, ambient: Value):
        self._depths, self._weights, self._start, self._ambient = depths, weights, start, ambient
        self._reach = clip(depths[-1] - start, 1e-3, 1e3)

    def __call__(self, readings: Sequence[Value]) -> tuple[Value, Value]:
        return self.solve(readings)[:2]

    def solve(self, readings: Sequence[Value]) -> tuple[Value, Value, Value]:
        """The top's temperature, the gradient there, and m²."""
        excess = [reading - self._ambient for reading in readings]
        least, most = (_LEAST_FIN / self._reach) ** 2, (_MOST_FIN / self._reach) ** 2
        m2 = least
        for _ in range(_FIN_ITERATIONS):
            shapes = [self._shapes(depth, m2) for depth in self._depths]
            a, b, da, db = zip(*shapes, strict=True)
            top, gradient = self._project(a, b, excess)
            change = [top * x + gradient * y for x, y in zip(da, db, strict=True)]
            along_a, along_b = self._project(a, b, change)
            across = [c - along_a * x - along_b * y for c, x, y in zip(change, a, b, strict=True)]
            step = self._dot(across, excess) / (self._dot(across, across) + 1e-20)
            fitted, m2 = m2, clip(m2 + step, least, most)
        return top + self._ambient, gradient, fitted

    def at(self, depth: Value, top: Value, gradient: Value, m2: Value) -> Value:
        """The fitted profile at a depth."""
        a, b, _, _ = self._shapes(depth, m2)
        return self._ambient + (top - self._ambient) * a + gradient * b

    def _shapes(self, depth: Value, m2: Value) -> tuple[Value, Value, Value, Value]:
        """What multiplies the top's excess and the gradient at a depth, and the change of each with m²."""
        below = clip(depth - self._start, 0.0, 2 * self._reach)
        above, m = depth - below, m2**0.5
        growth = exp(m * below)
        cosh, sinh_over_m = (growth + 1 / growth) / 2, (growth - 1 / growth) / (2 * m)
        of_cosh = below * sinh_over_m / 2
        of_sinh = (below * cosh - sinh_over_m) / (2 * m2)
        return cosh, above * cosh + sinh_over_m, of_cosh, above * of_cosh + of_sinh

    def _project(self, a: Sequence[Value], b: Sequence[Value], y: Sequence[Value]) -> tuple[Value, Value]:
        aa, ab, bb = self._dot(a, a), self._dot(a, b), self._dot(b, b)
        ay, by = self._dot(a, y), self._dot(b, y)
        determinant = aa * bb - ab * ab
        return ratio(ay * bb - by * ab, determinant), ratio(by * aa - ay * ab, determinant)

    def _dot(self, left: Sequence[Value], right: Sequence[Value]) -> Value:
        return sum(map(mul, self._weights, map(mul, left, right)))
