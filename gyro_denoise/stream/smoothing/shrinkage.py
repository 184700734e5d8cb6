"""The noise in one unbroken stretch of rates, given the noise's spectrum.

Three transforms each estimate it: smooth wavelets suit most motion, Haar's wavelets suit steps,
and short Fourier transforms suit vibration. At each moment they are blended by the error that
Stein's formula expects of them.

That is done twice. The first round counts as noise whatever does not stand out from it. The
second takes the motion left by the first as a pilot, and applies the Wiener filter for the pilot's
local covariance C across the axes. With coefficients c in noise deviations,

    noise = (I + C)⁻¹ c
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d
from scipy.signal import istft, stft

from gyro_denoise.errors import InputError
from gyro_denoise.kernel import Floats

Coefficients = NDArray[Any]
"""Real or complex. In this file the first index is the axis, and the last is time."""
Density = Callable[[Floats], Floats]
"""From frequencies in cycles per sample, each axis's noise density; white noise gives σ²."""

REACH = 2048  # samples. The result hardly depends on any further away.
_LEVELS = 8  # of wavelets. What is slower than about 500 samples is left alone.
_MIRRORED = 512  # samples added at each end, at the least
_FRAME, _HOP = 64, 16  # samples, of the Fourier transform
_KEEPER = 257  # samples. The integrated angle is kept over spans longer than this.
_LOUD = 1e4  # noise deviations. Larger coefficients are scaled to this, to spare the running means.
# The blend's window in samples; its price for passing noise, which is Stein's 2 and a margin for
# gains that follow the data; and the excess error, in noise variances, that divides a weight by e.
_BLEND_SAMPLES, _PRICE, _TOLERANCE = 65, 3.0, 8.0


class _Wavelets(NamedTuple):
    name: str
    threshold: float  # The first round takes local power below this many variances for noise.
    # Local power is a mean over this many of a level's own spacings, and this many samples more.
    first_window: tuple[float, int]
    second_window: tuple[float, int]


_SMOOTH = _Wavelets("sym6", 1.6, (4.0, 16), (4.0, 0))
_STEPS = _Wavelets("haar", 3.0, (1.0, 4), (0.5, 0))
_FOURIER_THRESHOLD, _FOURIER_WINDOWS = 1.6, (5, 3)  # frames and bins, in each round


class _Estimate(NamedTuple):
    noise: Floats
    passed: Floats  # at each sample, how much of the noise's variance the gains let through


def _mean(values: Coefficients, width: float) -> Coefficients:
    """A centred running mean with a triangular window."""
    size = int(width) | 1
    return np.asarray(uniform_filter1d(uniform_filter1d(values, size), size))


def _solve(pilot: Coefficients, given: Coefficients, local: Callable[..., Any]) -> Coefficients:
    """(I + C)⁻¹ given, by elimination: numpy's solver is slow on so many small systems."""
    axes, x = range(len(pilot)), given.copy()
    upper = {(i, j): local(pilot[i] * pilot[j].conj()) + (i == j) for i in axes for j in axes[i:]}
    for i in axes:
        for j in axes[i + 1 :]:
            factor = upper[i, j].conj() / upper[i, i]
            x[j] -= factor * x[i]
            for k in axes[j:]:
                upper[j, k] -= factor * upper[i, k]
    for i in reversed(axes):
        x[i] = (x[i] - sum(upper[i, k] * x[k] for k in axes[i + 1 :])) / upper[i, i]
    return x


def _split(
    given: Coefficients, pilot: Coefficients | None, threshold: float, local: Callable[..., Any]
) -> tuple[Coefficients, Floats]:
    """The noise in coefficients of unit noise variance, and the gain on each."""
    if pilot is None:
        power = local(np.minimum(np.abs(given), _LOUD) ** 2)
        share = threshold / np.maximum(power, threshold)
        return share * given * (np.abs(given) < _LOUD), 1.0 - share
    scale = _LOUD / np.maximum(np.abs(given).max(axis=0), _LOUD)
    power = local(np.abs(scale * pilot) ** 2)
    return _solve(scale * pilot, scale * given, local), power / (1.0 + power)


@functools.cache
def _filters(name: str) -> list[Floats]:
    """The impulse response of each level of the stationary wavelet transform, finest first."""
    try:
        import pywt
    except ImportError:
        raise InputError(
            "smoothing needs PyWavelets; run 'pip install PyWavelets' or 'apt install python3-pywt'"
        ) from None
    impulse = np.zeros(2 * REACH)
    impulse[REACH] = 1.0
    return list(pywt.swt(impulse, name, _LEVELS, trim_approx=True, norm=True)[:0:-1])


@functools.lru_cache(maxsize=4)
def _responses(name: str, samples: int) -> Coefficients:
    """Those filters' spectra. They are centred, so that the levels' gains line up in time."""
    time, centred = np.arange(2 * REACH), []
    for level in _filters(name):
        centre = round(np.average(time, weights=level**2))
        centred.append(np.bincount((time - centre) % samples, level, samples))
    return np.asarray(rfft(centred))


def _by_wavelets(
    kind: _Wavelets, rates: Floats, pilot: Floats | None, density: Density
) -> _Estimate:
    n = rates.shape[1]
    spectrum, pilot_spectrum = rfft(rates), None if pilot is None else rfft(pilot)
    noise_density = density(rfftfreq(n))
    spacings, more = kind.first_window if pilot is None else kind.second_window
    noise, passed = np.zeros_like(spectrum), np.zeros_like(rates)
    for level, response in enumerate(_responses(kind.name, n)):
        variance = np.mean(noise_density * np.abs(response) ** 2, axis=1, keepdims=True)
        scaled = response / np.sqrt(variance)
        found, gain = _split(
            irfft(spectrum * scaled),
            None if pilot_spectrum is None else irfft(pilot_spectrum * scaled),
            kind.threshold,
            functools.partial(_mean, width=spacings * 2**level + more),
        )
        noise += rfft(found) * scaled.conj() * variance
        passed += gain * variance
    return _Estimate(irfft(noise), passed)


def _by_fourier(rates: Floats, pilot: Floats | None, density: Density) -> _Estimate:
    frames = {"window": "hann", "nperseg": _FRAME, "noverlap": _FRAME - _HOP}
    noise_density = density(rfftfreq(_FRAME))[:, :, None]
    deviation = np.sqrt(1.5 * noise_density / _FRAME)  # Hann's noise bandwidth is 1.5 bins.
    window = _FOURIER_WINDOWS[pilot is not None]
    found, gain = _split(
        stft(rates, **frames)[2] / deviation,
        None if pilot is None else stft(pilot, **frames)[2] / deviation,
        _FOURIER_THRESHOLD,
        lambda values: uniform_filter1d(_mean(values, window), window, axis=-2),
    )
    nearest_frame = (np.arange(rates.shape[1]) + _HOP // 2) // _HOP
    passed = np.mean(gain * noise_density, axis=1)[:, nearest_frame]
    return _Estimate(istft(found * deviation, **frames)[1], passed)


def _blend(rates: Floats, pilot: Floats | None, density: Density) -> Floats:
    by_wavelets = [_by_wavelets(kind, rates, pilot, density) for kind in (_SMOOTH, _STEPS)]
    noises, passed = np.swapaxes([*by_wavelets, _by_fourier(rates, pilot, density)], 0, 1)
    variance = density(rfftfreq(_FRAME)).mean(axis=1, keepdims=True)
    error = _BLEND_SAMPLES * _mean(noises**2 + _PRICE * passed, _BLEND_SAMPLES) / variance
    weights = np.exp((error.min(axis=0) - error) / _TOLERANCE)
    return np.asarray((weights * noises).sum(axis=0) / weights.sum(axis=0))


def find_noise(rates: Floats, density: Density) -> Floats:
    """What to take off these rates, (axes, n). It sums to zero, so the angle is kept."""
    n = rates.shape[1]
    after = _MIRRORED + -(n + 2 * _MIRRORED) % REACH  # A round length is quick to transform.
    padded = np.pad(rates - rates[:, :1], ((0, 0), (_MIRRORED, after)), "symmetric")
    pilot = padded - _blend(padded, None, density)
    noise = _blend(padded, pilot, density)[:, _MIRRORED:-after]
    return np.asarray(noise - _mean(noise, _KEEPER))
