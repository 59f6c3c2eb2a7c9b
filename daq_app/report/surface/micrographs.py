"""An SEM image, from its file to its cavities and their overlay."""

from __future__ import annotations

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.models.cavities import Cavities, find_cavities
from daq_app.report.surface.study import Study, series
from daq_app.report.surface.typed import read_crop, read_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PIXELS = 30_000_000
_MOST_DRAWN = 1600  # pixels each way
_FORMATS = ("TIFF", "PNG", "JPEG", "BMP")


def read_image(path: Path) -> NDArray[Any]:
    """Grey levels: the file's own 16 or 32 bits, or else 0 to 255."""
    from PIL import Image, ImageOps

    too_large = InputError(f"{path}: has over {MOST_PIXELS // 10**6} million pixels. Cut out a part of it.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of odd maker's tags, and of size, which is checked here
            with Image.open(path, formats=_FORMATS) as image:
                if image.width * image.height > MOST_PIXELS:
                    raise too_large
                upright = ImageOps.exif_transpose(image) or image
                deep = upright.mode.startswith(("I", "F"))
                return np.array(upright, np.float32) if deep else np.array(upright.convert("L"))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, EOFError, TypeError) as error:
        why = getattr(error, "strerror", None) or "not a whole TIFF, PNG, JPEG or BMP image"
        raise InputError(
            f"{path}: cannot be read ({why}). Check the name, or save it as one of those."
        ) from None


def cavities_study(
    path: Path, scale: str, crop: str = "", *, bright: bool = False, threshold: float | None = None
) -> Study:
    pixel_size, box = read_scale(scale), read_crop(crop)
    if threshold is not None and not math.isfinite(threshold):
        raise InputError("The threshold must be a grey level, like 110.")
    image = read_image(path)
    try:
        found = find_cavities(image, pixel_size, box, bright=bright, threshold=threshold)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    facts = [
        ("Area fraction", f"{found.area_fraction * 100:.1f} %"),
        ("Count", f"{found.count}, of which {found.cut_by_edge} cut by the edge"),
        ("Density", f"{found.density * 1e-12:.3g} per µm²"),
    ]
    if len(found.diameters):
        low, median, high, largest = np.percentile(found.diameters * 1e6, [10, 50, 90, 100])
        facts.append(("Median diameter", f"{median:.3g} µm; 10 to 90 %: {low:.3g} to {high:.3g} µm"))
        facts.append(("Largest diameter", f"{largest:.3g} µm"))
    facts.append(
        ("Settings", f"{pixel_size * 1e9:.4g} nm a pixel; threshold at grey level {found.threshold:.5g}")
    )
    content = {
        "area_fraction": found.area_fraction,
        "count": found.count,
        "cut_by_edge": found.cut_by_edge,
        "density": found.density,
        "diameters": found.diameters.tolist(),
        "threshold": found.threshold,
        "pixel_size": pixel_size,
        "crop": list(found.crop),
    }
    return Study("cavities", "Cavities", facts, found.warnings, content, lambda f: _draw(f, image, found))


def image_study(path: Path) -> Study:
    """The image alone, on which to measure the scale bar and choose a crop."""
    image = read_image(path)
    facts = [("Image", f"{image.shape[1]} × {image.shape[0]} pixels")]
    asked = ["Give the scale: the bar's length over its pixels, like 2 um / 140 px."]
    return Study("image", path.name, facts, asked, {}, lambda figure: _show(figure.subplots(), image))


def _stride(image: NDArray[Any]) -> int:
    return -(-max(image.shape) // _MOST_DRAWN)


def _show(axes: Any, image: NDArray[Any]) -> None:
    every = _stride(image)
    axes.imshow(image[::every, ::every], cmap="gray", extent=(0, image.shape[1], image.shape[0], 0))
    axes.set_xlabel("Pixels")


def _draw(figure: Figure, image: NDArray[Any], found: Cavities) -> None:
    from matplotlib.patches import Rectangle
    from scipy import ndimage

    picture, sizes = figure.subplots(1, 2, width_ratios=(5, 2))
    _show(picture, image)
    left, top, right, bottom = found.crop
    mask = found.mask[:: _stride(image), :: _stride(image)]
    # A faint fill under a firm outline leaves the cavity itself visible.
    overlay = np.zeros((*mask.shape, 4), np.uint8)
    overlay[mask] = (240, 127, 46, 70)
    overlay[mask & ~ndimage.binary_erosion(mask, iterations=1 + max(mask.shape) // 900)] = (255, 150, 40, 255)
    picture.imshow(overlay, extent=(left, right, bottom, top))
    picture.add_patch(Rectangle((left, top), right - left, bottom - top, fill=False, color="#56b4e9", lw=1.5))
    picture.set(xlim=(0, image.shape[1]), ylim=(image.shape[0], 0))
    picture.set_title(f"{found.count} cavities, {found.area_fraction * 100:.1f} % of the area")
    bins = int(np.clip(np.sqrt(len(found.diameters)) * 1.5, 5, 40))
    largest = found.diameters.max(initial=found.pixel_size) * 1e6
    sizes.hist(found.diameters * 1e6, bins, range=(0, largest * 1.05), color=series(0), rwidth=0.9)
    sizes.set(xlabel="Equivalent diameter, µm", ylabel="Cavities")
    sizes.yaxis.get_major_locator().set_params(integer=True)
    sizes.set_box_aspect(1.3)
