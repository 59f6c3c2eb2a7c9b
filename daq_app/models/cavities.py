"""Cavities in a micrograph: a threshold, then connected regions (Yao 2013, section 5.2.1)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError

SMALLEST_CAVITY = 4  # pixels; anything less is a speck
_CLEAR_SPLIT = 0.72  # one bell-shaped hump of greys splits at 0.64


class Crop(NamedTuple):
    """In pixels from the top left corner."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass(frozen=True)
class Cavities:
    """What was found inside the crop."""

    crop: Crop
    pixel_size: float
    threshold: float  # in the image's grey levels
    mask: NDArray[np.bool_]
    count: int
    diameters: NDArray[np.float64]  # of circles of equal area, for cavities that no edge cuts; rising
    warnings: tuple[str, ...]

    @property
    def area_fraction(self) -> float:
        return float(self.mask.mean())

    @property
    def cut_by_edge(self) -> int:
        return self.count - len(self.diameters)

    @property
    def density(self) -> float:
        """Cavities per square metre. One that an edge cuts counts as half."""
        return (self.count - self.cut_by_edge / 2) / (self.mask.size * self.pixel_size**2)


def otsu(greys: NDArray[Any]) -> tuple[float, float]:
    """Otsu's threshold, and the share of the variance that it explains."""
    counts, edges = np.histogram(greys, 256)
    shares, levels = counts / counts.sum(), (edges[:-1] + edges[1:]) / 2
    levels = levels - shares @ levels
    below = np.cumsum(shares)[:-1]
    between = np.cumsum(shares * levels)[:-1] ** 2 / np.maximum(below * (1 - below), 1e-300)
    ties = np.flatnonzero(between >= between.max() * (1 - 1e-12))
    return float(edges[1:][ties].mean()), float(between.max() / (shares @ levels**2))


def find_cavities(
    image: NDArray[Any],
    pixel_size: float,
    crop: Crop | None = None,
    *,
    bright: bool = False,
    threshold: float | None = None,
) -> Cavities:
    """Regions darker than the threshold (or brighter), after a 3 × 3 median has taken out shot noise."""
    from scipy import ndimage

    height, width = image.shape
    crop = crop or Crop(0, 0, width, height)
    if not (0 <= crop.left <= crop.right - 8 <= width - 8 and 0 <= crop.top <= crop.bottom - 8 <= height - 8):
        raise InputError(
            f"the crop must be at least 8 pixels each way, inside the image's {width} × {height}. "
            "Write it as LEFT,TOP,RIGHT,BOTTOM."
        )
    inside = image[crop.top : crop.bottom, crop.left : crop.right]
    greys = ndimage.median_filter(inside, 3)
    if not np.isfinite(inside).all() or greys.min() == greys.max():
        raise InputError("the image is blank inside the crop. Choose another part, or another image.")
    warnings = []
    if threshold is None:
        threshold, clarity = otsu(greys)
        if clarity < _CLEAR_SPLIT:
            warnings.append(
                "The greys do not fall into two clear groups. Check the overlay, or set a threshold."
            )
    labels, _ = ndimage.label(greys > threshold if bright else greys < threshold)
    areas = np.bincount(labels.ravel())
    kept = areas >= SMALLEST_CAVITY
    kept[0] = False
    whole = kept.copy()
    whole[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    diameters = np.sort(2 * np.sqrt(areas[whole] / np.pi)) * pixel_size
    if kept.any() and areas[kept].max() > 0.25 * labels.size:
        warnings.append("One cavity covers over a quarter of the image: the count and the sizes mean little.")
    if len(diameters) and np.median(diameters) < 5 * pixel_size:
        warnings.append("Half the cavities are under 5 pixels across. Use a higher magnification.")
    if _has_data_bar(inside):
        warnings.append("The microscope's data bar seems to be inside the crop. Crop it off.")
    return Cavities(crop, pixel_size, threshold, kept[labels], int(kept.sum()), diameters, tuple(warnings))


def _has_data_bar(image: NDArray[Any]) -> bool:
    """A micrograph's rows are noisy; a data bar has rows of one grey."""
    flat = np.mean(image[:, 1:] == image[:, :-1], axis=1)
    return bool(np.median(flat) < 0.5 and np.sum(flat[len(flat) * 3 // 4 :] > 0.98) >= 3)
