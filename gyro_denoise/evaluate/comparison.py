"""A filter's figures on one recording. Its error is the true one, or else an estimate of it.

The estimate is Stein's. With raw = motion + noise, and σ² the variance of the noise,

    E[(output - motion)²] = E[(output - raw)²] - σ² + 2 cov(output, noise)

The covariance is measured by running the filter again with a little more noise added. Erased or
late motion shows in the first term, so a smooth output earns nothing by itself.

That estimate counts vibration as motion. Where the recording shows vibration, the error is instead
the distance from the rates with the vibration cut off.
"""

import dataclasses
import functools
import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import spectrogram

from gyro_denoise.analysis.scores import rms
from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.advice.spectrum import Vibration
from gyro_denoise.evaluate.ranking import Candidate, Score
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings import Chunk
from gyro_denoise.recordings.denoising import denoise_chunks
from gyro_denoise.simulate.imu import MOTIONS
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.stream.statistics.finder import QuietFinder

FEWEST_SAMPLES = 100
_PROBE = 0.3
"""The added noise, as a share of the recording's own."""
_TEST_MOTION = 20.0
"""Its amplitude, in deviations of the noise."""
_REST_WINDOW_S = 10.0
SURE_REST_SAMPLES = 150
"""This many give the noise level to 6 %."""
_STRONG = 25.0
"""Gain and lag are measured where the power is this many times the noise's."""


class Comparison:
    """A recording, prepared for scoring filters on. None of its samples is marked absent."""

    def __init__(self, samples: Chunk, rate_hz: float) -> None:
        self.samples, self._rate_hz = samples, rate_hz
        self.usable = np.asarray((np.abs(samples.gyro) < 1e6).all(axis=1))
        if self.usable.sum() < FEWEST_SAMPLES:
            raise InputError(f"comparing takes {FEWEST_SAMPLES} good samples; record for longer")
        self._rest = _rest_windows(samples, rate_hz, self.usable)
        self.rest_s = sum(map(len, self._rest)) / rate_hz
        if self._rest and not self._at_rest(samples.gyro).any():
            self._rest = []  # Rounding or a dead band hides the noise there.
        self.noise_is_guessed = not self._rest
        noise = self._noise_like_the_recording()
        self.noise_std: Floats = np.sqrt(np.mean(noise**2, axis=0))
        self._live = self.noise_std > 0.0
        if not self._live.any():
            raise InputError("the rates are constant, with no noise to remove; check the input")
        self._probe = np.resize(noise, samples.gyro.shape)

        spread = samples.gyro[self.usable].std(axis=0)
        is_moving = self.rest_s * rate_hz < 0.95 * len(samples.gyro)
        self.has_motion = is_moving and bool((spread > 2.0 * self.noise_std).any())
        """If not, a filter that erases motion would look best, so a test motion is added."""
        self._moving = samples if self.has_motion else self._with_test_motion()
        self.vibration: Vibration | None = None
        self.removes_bias = False
        self._bias: Floats | float = 0.0

    @property
    def knows_the_error(self) -> bool:
        """Whether the scores rest on the truth or on measured noise, and not on a guess."""
        is_measured = sum(map(len, self._rest)) >= SURE_REST_SAMPLES
        return is_measured or (self.has_motion and self.samples.truth is not None)

    def expect(self, vibration: Vibration) -> None:
        """Count this vibration as error, not as motion. Call it before `score`."""
        self.vibration, self.has_motion, self._moving = vibration, True, self.samples

    def remove_bias_like(self, estimator: Candidate) -> None:
        """Take the bias that it finds off every filter's output, for the true error.

        The bias is subtracted after the filter, so one estimate serves them all.
        """
        self.removes_bias = True
        if self.samples.truth is not None:
            denoiser = estimator.denoiser()
            with_removal = _replay(denoiser, self.samples)
            denoiser.configure(remove_bias=False)
            self._bias = _replay(denoiser, self.samples) - with_removal

    def true_error_of(self, candidate: Candidate) -> float | None:
        """With its own parameters alone, over the raw signal's."""
        if self.samples.truth is None:
            return None
        return self._true_error(_replay(candidate.denoiser(), self.samples))

    def _noise_like_the_recording(self) -> Floats:
        """Its own noise at rest, backwards; without rest, white noise at the level of its floor."""
        if self._rest:
            return self._at_rest(self.samples.gyro)[::-1]
        rough = np.diff(self.samples.gyro[self.usable], 4, axis=0) / math.sqrt(70.0)
        windows = np.array_split(rough**2, max(1, len(rough) // 128))
        powers = np.array([window.mean(axis=0) for window in windows]).T
        floor = [np.percentile(axis[axis > 0.0], 25) if axis.any() else 0.0 for axis in powers]
        white = np.random.default_rng(0).standard_normal(self.samples.gyro.shape)
        return np.asarray(white * np.sqrt(floor))

    def _at_rest(self, rates: Floats) -> Floats:
        """The quiet samples, less the mean of their window. Constant ones become exactly 0."""
        windows = [rates[window] - rates[window[0]] for window in self._rest]
        return np.concatenate([window - window.mean(axis=0) for window in windows])

    def _with_test_motion(self) -> Chunk:
        own = self.samples
        elapsed = (np.arange(len(own.gyro)) - len(own.gyro) // 3) / self._rate_hz
        shape = MOTIONS["mixed"](elapsed.clip(min=0.0))[:, : own.gyro.shape[1]]
        motion = _TEST_MOTION * self.noise_std * shape
        columns = {name: column.copy() for name, column in own.columns.items() if name != "truth"}
        columns["gyro"] += motion
        for name in columns.keys() - {"stamp", "gyro"}:  # No other sensor felt this motion.
            columns[name][elapsed >= 0.0] = np.nan
        return Chunk(**columns)

    def score(self, candidate: Candidate) -> Score:
        own, moving = self.samples, self._moving
        denoiser = candidate.denoiser()
        started = time.process_time()
        output = _replay(denoiser, own)
        seconds = time.process_time() - started
        response = output if moving is own else _replay(denoiser, moving)

        delay_s = denoiser.delay_samples / self._rate_hz
        gain, lag_s = self._gain_and_lag(response)
        noise, noise_ratio = self._rest_noise(output)
        caution = denoiser.settings.caution
        if self.vibration:
            motion = self.vibration.motion
            estimated = rms(output[self.usable] - motion) / rms(own.gyro[self.usable] - motion)
            caution = "" if candidate.filter == "wiener" else caution  # Here, that is its job.
        else:
            probed = dataclasses.replace(moving, gyro=moving.gyro + _PROBE * self._probe)
            nudged = _replay(denoiser, probed)
            estimated = max(self._estimated_error(response, nudged), min(noise_ratio or 0.0, 1.0))
        true = self._true_error(output - self._bias)
        departure = np.cumsum((output - own.gyro)[self.usable], axis=0) / self._rate_hz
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
            caution=caution,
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
            return np.asarray(values[self.usable][:, self._live] / self.noise_std[self._live])

        departure = np.mean(scaled(output - self._moving.gyro) ** 2)
        probe = scaled(self._probe)
        covariance = np.mean(scaled(nudged - output) * probe) / np.mean(probe**2) / _PROBE
        # The probe can tip a filter into another regime. Whatever it shows, a filter cannot have
        # removed more noise than it changed the signal by.
        least = 1.0 - math.sqrt(departure)
        return max(least, math.sqrt(max(0.0, departure - 1.0 + 2.0 * covariance)))

    def _true_error(self, output: Floats) -> float | None:
        truth = self.samples.truth
        if truth is None or not (known := self.usable & np.isfinite(truth).all(axis=1)).any():
            return None
        raw_error = rms((self.samples.gyro - truth)[known])
        return rms((output - truth)[known]) / raw_error if raw_error else None

    def _gain_and_lag(self, output: Floats) -> tuple[float | None, float | None]:
        """From the cross-spectrum, at the frequencies where motion stands well above the noise."""
        frequency, raw, power, strong = self._motion_spectrum
        if not strong.any():
            return None, None
        cross = np.mean(raw.conj() * self._segment_spectra(output)[1], axis=-1)
        weight, omega = np.abs(cross) * strong, 2.0 * np.pi * frequency[:, None]
        gain = float(weight.sum() / power[strong].sum())
        if gain < 0.2:  # Too little is left to have a phase.
            return gain, None
        return gain, float(-(weight * np.angle(cross) * omega).sum() / (weight * omega**2).sum())

    @functools.cached_property
    def _motion_spectrum(self) -> tuple[Floats, NDArray[Any], Floats, NDArray[np.bool_]]:
        """Frequencies, the segments' spectra, their mean power, and where that is motion."""
        frequency, raw = self._segment_spectra(self._moving.gyro)
        power = np.mean(np.abs(raw) ** 2, axis=-1)
        noise, highest_hz = 2.0 * self.noise_std**2 / self._rate_hz, math.inf
        if self.vibration:
            noise, highest_hz = np.array(self.vibration.noise_density), self.vibration.motion_hz
        in_band = (frequency > 0.0) & (frequency <= highest_hz)
        return frequency, raw, power, (power > _STRONG * noise) & in_band[:, None]

    def _segment_spectra(self, rates: Floats) -> tuple[Floats, NDArray[Any]]:
        """(frequencies, axes, segments), scaled so that their squares are densities."""
        rates = rates[self.usable]
        segment = min(len(rates) // 2, max(256, round(8.0 * self._rate_hz)))
        frequency, _, spectra = spectrogram(
            rates, self._rate_hz, "hann", segment, segment // 2, axis=0, mode="complex"
        )
        return frequency, math.sqrt(2.0) * spectra


def _replay(denoiser: Denoiser, samples: Chunk) -> Floats:
    """From a fresh start, one row for each sample."""
    denoiser.reset()
    ((_, rates),) = denoise_chunks(denoiser, [samples])
    return rates


def _rest_windows(
    samples: Chunk, rate_hz: float, usable: NDArray[np.bool_]
) -> list[NDArray[np.intp]]:
    """The indices of the quiet samples, in windows too short for the bias to drift."""
    finder, windows = QuietFinder(rate_hz, samples.gyro.shape[1]), []
    for start, rates, _ in finder.push(samples.gyro, samples.stamp):
        indices = start + np.flatnonzero(usable[start : start + len(rates)])
        windows += np.array_split(indices, 1 + len(indices) // round(1 + _REST_WINDOW_S * rate_hz))
    return [window for window in windows if len(window) > 1]
