"""A fit with the operator's choice of model, and errors in the operator's terms."""

from collections.abc import Sequence

import numpy as np

import calibration
from daq_app.calibrate.options import KINDS, FitOptions
from daq_app.errors import InputError, did_you_mean


def model_of(options: FitOptions) -> str:
    models = KINDS[options.kind].models
    model = options.model or ("polynomial" if options.degree is not None else models[0])
    if model not in models:
        raise InputError(
            f'A {options.kind} calibration has no model "{model}". {did_you_mean(model, models)}'
        )
    if options.degree is not None and model != "polynomial":
        raise InputError(f'--degree is for a polynomial, not for "{model}". Leave one of them out.')
    return model


def fit_curve(
    place: str,
    points: Sequence[calibration.ReferencePoint],
    options: FitOptions,
    reference_u: np.ndarray,
    x_unit: str,
    y_unit: str,
) -> calibration.Curve:
    degree = 2 if options.degree is None else options.degree
    try:
        return calibration.fit(
            points, model_of(options), degree=degree, reference_u=reference_u, x_unit=x_unit, y_unit=y_unit
        )
    except calibration.CalibrationError as error:
        raise InputError(f"{place}: {error}.") from None
