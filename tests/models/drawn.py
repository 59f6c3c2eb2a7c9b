"""A micrograph and a capillary-tube test, made with known answers."""

import numpy as np

RADII = [6, 8, 10, 12, 14, 16] * 2  # pixels
TUBE, WETTED, WICKABILITY = 500e-6, 1.2e-3, 3e-3


def micrograph(noise=12.0, data_bar=False):
    """400 × 300 pixels, with twelve dark discs."""
    y, x = np.mgrid[:300, :400]
    image = np.full(y.shape, 170.0)
    for number, radius in enumerate(RADII):
        image[np.hypot(x - 50 - 100 * (number % 4), y - 50 - 100 * (number // 4)) <= radius] = 60
    image = np.clip(image + np.random.default_rng(1).normal(0, noise, y.shape), 0, 255).astype(np.uint8)
    if data_bar:
        bar = np.zeros((40, 400), np.uint8)
        bar[18:22, 20:120] = 255
        image = np.vstack([image, bar])
    return image


def tube_levels(seed=0, noise=3e-6, lead_in=0.0, rate=1000):
    """A level that starts to fall as WICKABILITY demands, and slows over 0.2 s."""
    time = np.arange(0, 0.6 + lead_in, 1 / rate)
    speed = WICKABILITY * (WETTED / TUBE) ** 2
    fall = speed * 0.2 * -np.expm1(-np.maximum(time - lead_in, 0) / 0.2)
    return time, 0.01 - fall + np.random.default_rng(seed).normal(0, noise, len(time))


def write_levels(path, heading="time (s),level (mm)", factor=1e3):
    time, level = tube_levels()
    np.savetxt(path, np.c_[time, level * factor], "%.5f", ",", header=heading, comments="", encoding="utf-8")
    return path
