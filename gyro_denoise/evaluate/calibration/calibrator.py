"""From samples to a `Calibration`: the whole path."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.calibration.bias import Bias, bias_at_rest
from gyro_denoise.evaluate.calibration.curve import (
    Curve,
    fit_curve,
    steady_temperatures,
    why_no_curve,
)
from gyro_denoise.evaluate.calibration.digest import Digest, Segments, accel_factor
from gyro_denoise.evaluate.calibration.held_out import HeldOut
from gyro_denoise.evaluate.calibration.matrix import measure_matrix
from gyro_denoise.evaluate.calibration.noise import measure_noise
from gyro_denoise.evaluate.calibration.rest import find_rest, rest_advice
from gyro_denoise.evaluate.calibration.turns import Mask
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings.recording import RATE_TOLERANCE
from gyro_denoise.recordings.survey import count, usual_step
from gyro_denoise.stream.inputs import as_rows, gather

_FASTEST_HZ = 1e6
_SURE_REST_S = 10.0  # Less may be a calm spell of a ride, unless a filter takes it for noise too.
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


def calibrate(
    gyro: ArrayLike,
    rate_hz: float | None = None,
    *,
    accel: ArrayLike | None = None,
    stamp: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
) -> Calibration:
    """Measure a gyro's noise, bias, scale and misalignment from one recording.

    `gyro` is (n,) or (n, axes), in rad/s. Give `rate_hz` or `stamp` (s). The matrix needs three
    axes and `accel` (m/s² or g, with gravity), and the bias's curve needs `temperature` (°C).
    A value that is missing is NaN. Apply the result with `denoise(gyro, rate_hz, **result.params)`.
    """
    given = gather(as_rows(gyro), None, stamp=stamp, accel=accel, temperature=temperature)
    step_s = usual_step(np.diff(given.stamp[np.isfinite(given.stamp)]))
    if rate_hz is None and not step_s:
        raise InputError("the sample rate is unknown; give rate_hz, or a stamp that advances")
    calibrator = Calibrator(1.0 / step_s if rate_hz is None else rate_hz, given.gyro.shape[1])
    agree = 1.0 / RATE_TOLERANCE < step_s * calibrator.rate_hz < RATE_TOLERANCE
    calibrator.add(given.gyro, given.stamp if agree else None, given.accel, given.temperature)
    return calibrator.finish()


class Calibrator:
    """`calibrate` for a recording that comes in chunks: `add` each, then `finish` once."""

    def __init__(self, rate_hz: float, axes: int) -> None:
        if not isinstance(rate_hz, int | float | np.number) or not 0.0 < rate_hz < _FASTEST_HZ:
            raise InputError(f"rate_hz must be above 0 and below {_FASTEST_HZ:g}, not {rate_hz}")
        self.rate_hz = float(rate_hz)
        self._digest = Digest(self.rate_hz, axes)
        self.add = self._digest.add

    def finish(self) -> Calibration:
        digest = self._digest
        segments = digest.finish()
        if segments is None or np.isnan(segments.gyro).all():
            raise InputError("too few valid samples to calibrate; record for two minutes")
        to_si = accel_factor(segments)
        segments = segments._replace(
            accel=segments.accel * to_si,
            accel_variance=segments.accel_variance * to_si**2,
            temperature=steady_temperatures(segments.time, segments.temperature),
        )

        rest = find_rest(digest, segments)
        noise = measure_noise(digest, rest)
        if rest.sum() * digest.segment_s < _SURE_REST_S and not noise.is_whole:
            rest = np.zeros_like(rest)
            noise = measure_noise(digest, rest)
        warm = rest & np.isfinite(segments.temperature)
        curve = fit_curve(segments.temperature[warm], segments.gyro[warm])
        bias = Bias.unknown(digest.axes)
        if rest.any():
            bias = bias_at_rest(digest, segments, rest, curve)
        matrix = measure_matrix(digest, to_si, bias)
        bias = matrix.bias or bias

        advice = [*rest_advice(segments, rest, bias, noise.level), *matrix.advice]
        if absurd := digest.absurd_temperatures:
            advice.append(f"ignored {count(absurd, 'impossible temperature')}; they must be in °C")
        if warm.any() and not curve:
            advice.append(why_no_curve(segments.temperature[warm]))

        return Calibration(
            matrix=matrix.value,
            matrix_std=matrix.std,
            shown=matrix.shown,
            held_out=matrix.held_out,
            bias=bias.value,
            bias_std=bias.std,
            start_bias_std=bias.start_std,
            noise_level=noise.level,
            noise_level_std=noise.std,
            curve=curve,
            rest_s=float(rest.sum() * digest.segment_s),
            rate_hz=digest.rate_hz,
            advice=tuple(advice),
            segments=segments,
            at_rest=rest,
        )
