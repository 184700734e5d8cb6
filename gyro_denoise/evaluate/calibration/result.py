"""What a calibration has found."""

import dataclasses
from typing import Any

import numpy as np

from gyro_denoise.evaluate.calibration.curve import Curve
from gyro_denoise.evaluate.calibration.digest import Segments
from gyro_denoise.evaluate.calibration.held_out import HeldOut
from gyro_denoise.evaluate.calibration.turns import Mask
from gyro_denoise.kernel import Floats

_DIGITS = 6  # Significant, in the parameters: far finer than any of the uncertainties.


@dataclasses.dataclass(frozen=True, eq=False)
class Calibration:
    """true rate = matrix @ (measured - bias). Rates are in rad/s, with one entry for each axis.

    Every `*_std` is a standard uncertainty: the truth lies within two of them 19 times in 20.
    """

    matrix: Floats
    """Scale and misalignment, (axes, axes). It is identity wherever `shown` is false."""
    matrix_std: Floats
    shown: Mask
    """Which entries of the matrix the motion showed; none, unless `held_out` supports them."""
    held_out: HeldOut | None
    """The tilt error without and with the matrix, on motion that it was not fitted to."""
    bias: Floats
    """With a `curve`, it holds at the curve's `reference_c`. It is 0 where it is unknown."""
    bias_std: Floats
    start_bias_std: Floats
    """How far from `bias` the next start may be."""
    noise_level: Floats
    """What a filter should take one sample's deviation to be; 0 where it is unknown."""
    noise_level_std: Floats
    curve: Curve | None
    """The bias against temperature, if that varied and the bias followed it."""
    rest_s: float
    rate_hz: float
    advice: tuple[str, ...]
    """What the recording did not show, and what to add to it."""
    segments: Segments = dataclasses.field(repr=False)
    """The recording in half seconds, for plots."""
    at_rest: Mask = dataclasses.field(repr=False)
    """Which of those segments gave the noise, the bias and the curve."""

    @property
    def params(self) -> dict[str, Any]:
        """The parameters that apply this calibration, for `Denoiser`, `denoise` or a node."""
        params = {
            "noise_std_rad_s": _numbers(self.noise_level),
            "remove_bias": True,
            "initial_bias_rad_s": _numbers(self.bias),
            "initial_bias_std_rad_s": _numbers(self.start_bias_std),
        }
        if len(self.matrix) == 3:
            params["gyro_matrix"] = _numbers(self.matrix)
        if self.curve:
            params["bias_curve_temperatures_c"] = _numbers(self.curve.temperatures_c)
            params["bias_curve_rad_s"] = _numbers(self.curve.offsets)
        return params


def _numbers(values: Floats) -> list[float]:
    return [float(f"{value:.{_DIGITS}g}") for value in np.ravel(values)]
