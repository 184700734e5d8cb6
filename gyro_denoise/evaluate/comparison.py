"""A filter's figures on one recording. Its error is the true one, or else an estimate of it.

The estimate is Stein's. With raw = motion + noise, and σ² the variance of the noise,

    E[(output - motion)²] = E[(output - raw)²] - σ² + 2 cov(output, noise)

The covariance is measured by running the filter again with a little more noise added. Erased or
late motion shows in the first term, so a smooth output earns nothing by itself.
"""

import dataclasses
import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy.signal import csd, welch

from gyro_denoise.analysis.scores import rms
from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.ranking import Candidate, Score
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.imu import MOTIONS
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.statistics.quiet import QuietFinder

FEWEST_SAMPLES = 100
_PROBE = 0.3
"""The added noise, as a share of the recording's own."""
_TEST_MOTION = 20.0
"""Its amplitude, in deviations of the noise."""
_REST_WINDOW_S = 10.0


@dataclasses.dataclass(frozen=True)
class Samples:
    stamp: Floats
    gyro: Floats
    accel: Floats | None = None
    truth: Floats | None = None


class Comparison:
    """A recording, prepared for scoring filters on."""

    def __init__(self, samples: Samples, rate_hz: float) -> None:
        self._own, self._rate_hz = samples, rate_hz
        self._usable = np.asarray((np.abs(samples.gyro) < 1e6).all(axis=1))
        if self._usable.sum() < FEWEST_SAMPLES:
            raise InputError(f"comparing takes {FEWEST_SAMPLES} good samples; record for longer")
        self._rest = _rest_windows(samples, rate_hz, self._usable)
        self.rest_s = sum(map(len, self._rest)) / rate_hz
        noise = self._noise_like_the_recording()
        self.noise_std: Floats = np.sqrt(np.mean(noise**2, axis=0))
        self._live = self.noise_std > 0.0
        if not self._live.any():
            raise InputError("the rates are constant, with no noise to remove; check the input")
        self._probe = np.resize(noise, samples.gyro.shape)

        spread = samples.gyro[self._usable].std(axis=0)
        is_moving = self.rest_s * rate_hz < 0.95 * len(samples.gyro)
        self.has_motion = is_moving and bool((spread > 2.0 * self.noise_std).any())
        """If not, a filter that erases motion would look best, so a test motion is added."""
        self._moving = samples if self.has_motion else self._with_test_motion()

    def _noise_like_the_recording(self) -> Floats:
        """Its own noise at rest, backwards; without rest, white noise at the level of its floor."""
        if self._rest:
            return self._at_rest(self._own.gyro)[::-1]
        rough = np.diff(self._own.gyro[self._usable], 4, axis=0) / math.sqrt(70.0)
        windows = np.array_split(rough**2, max(1, len(rough) // 128))
        floor = np.percentile([window.mean(axis=0) for window in windows], 25, axis=0)
        white = np.random.default_rng(0).standard_normal(self._own.gyro.shape)
        return np.asarray(white * np.sqrt(floor))

    def _at_rest(self, rates: Floats) -> Floats:
        """The quiet samples, less the mean of their window. Constant ones become exactly 0."""
        windows = [rates[window] - rates[window[0]] for window in self._rest]
        return np.concatenate([window - window.mean(axis=0) for window in windows])

    def _with_test_motion(self) -> Samples:
        own = self._own
        elapsed = (np.arange(len(own.gyro)) - len(own.gyro) // 3) / self._rate_hz
        shape = MOTIONS["mixed"](elapsed.clip(min=0.0))[:, : own.gyro.shape[1]]
        motion = _TEST_MOTION * self.noise_std * shape
        # The accelerometer did not feel this motion, so it falls silent.
        accel = None if own.accel is None else np.where(elapsed[:, None] < 0.0, own.accel, np.nan)
        return Samples(own.stamp, own.gyro + motion, accel)

    def score(self, candidate: Candidate) -> Score:
        own, moving = self._own, self._moving
        denoiser = candidate.denoiser()
        nudged = _run(denoiser, moving, moving.gyro + _PROBE * self._probe)  # Also compiles.
        started = time.process_time()
        output = _run(denoiser, own, own.gyro)
        seconds = time.process_time() - started
        response = output if moving is own else _run(denoiser, moving, moving.gyro)

        delay_s = denoiser.delay_samples / self._rate_hz
        gain, lag_s = self._gain_and_lag(response)
        noise, noise_ratio = self._rest_noise(output)
        estimated = max(self._estimated_error(response, nudged), min(noise_ratio or 0.0, 1.0))
        true = self._true_error(output)
        departure = np.cumsum((output - own.gyro)[self._usable], axis=0) / self._rate_hz
        return Score(
            candidate=candidate,
            rest_noise_rad_s=noise,
            rest_noise_ratio=noise_ratio,
            gain=gain,
            lag_s=None if lag_s is None else lag_s + delay_s,
            works_in_frames=denoiser.delay_samples > 1,  # `spike_guard` holds one back.
            angle_difference_rad=float(np.abs(departure).max()),
            time_per_sample_s=seconds / len(output),
            true_error_ratio=true,
            estimated_error_ratio=estimated,
            error_ratio=true if true is not None and self.has_motion else estimated,
            caution=denoiser.settings.caution,
        )

    def _rest_noise(self, output: Floats) -> tuple[float | None, float | None]:
        """That of the median second, so that a filter's start does not dominate a short rest."""
        if not self._rest:
            return None, None
        scaled = self._at_rest(output)[:, self._live] / self.noise_std[self._live]
        seconds = np.array_split(scaled, max(1, len(scaled) // max(32, round(self._rate_hz))))
        ratio = float(np.median([rms(second) for second in seconds]))
        return ratio * rms(self.noise_std[self._live]), ratio

    def _estimated_error(self, output: Floats, nudged: Floats) -> float:
        def scaled(values: Floats) -> Floats:
            return np.asarray(values[self._usable][:, self._live] / self.noise_std[self._live])

        departure = np.mean(scaled(output - self._moving.gyro) ** 2)
        probe = scaled(self._probe)
        covariance = np.mean(scaled(nudged - output) * probe) / np.mean(probe**2) / _PROBE
        return math.sqrt(max(0.0, departure - 1.0 + 2.0 * covariance))

    def _true_error(self, output: Floats) -> float | None:
        truth = self._own.truth
        if truth is None or not (known := self._usable & np.isfinite(truth).all(axis=1)).any():
            return None
        raw_error = rms((self._own.gyro - truth)[known])
        return rms((output - truth)[known]) / raw_error if raw_error else None

    def _gain_and_lag(self, output: Floats) -> tuple[float | None, float | None]:
        """From the cross-spectrum, at the frequencies where motion stands well above the noise."""
        raw, output = self._moving.gyro[self._usable], output[self._usable]
        segment = min(len(raw) // 2, max(256, round(8.0 * self._rate_hz)))
        frequency, power = welch(raw, self._rate_hz, nperseg=segment, axis=0)
        cross = csd(raw, output, self._rate_hz, nperseg=segment, axis=0)[1]
        strong = (power > 50.0 * self.noise_std**2 / self._rate_hz) & (frequency[:, None] > 0.0)
        if not strong.any():
            return None, None
        weight, omega = np.abs(cross) * strong, 2.0 * np.pi * frequency[:, None]
        gain = float(weight.sum() / power[strong].sum())
        if gain < 0.2:  # Too little is left to have a phase.
            return gain, None
        return gain, float(-(weight * np.angle(cross) * omega).sum() / (weight * omega**2).sum())


def _run(denoiser: Denoiser, samples: Samples, gyro: Floats) -> Floats:
    denoiser.reset()
    output = denoiser.process(gyro, stamp=samples.stamp, accel=samples.accel)
    return np.concatenate([output, denoiser.flush()])


def _rest_windows(
    samples: Samples, rate_hz: float, usable: NDArray[np.bool_]
) -> list[NDArray[np.intp]]:
    """The indices of the quiet samples, in windows too short for the bias to drift."""
    stretches: list[list[int]] = []
    for piece in QuietFinder(rate_hz, samples.gyro.shape[1]).push(samples.gyro, samples.stamp):
        if not piece.continues:
            stretches.append([piece.start, piece.start])
        stretches[-1][1] += len(piece.values)
    windows = []
    for start, stop in stretches:
        indices = start + np.flatnonzero(usable[start:stop])
        windows += np.array_split(indices, 1 + len(indices) // round(1 + _REST_WINDOW_S * rate_hz))
    return [window for window in windows if len(window) > 1]
