"""Tells vibration from motion and noise by the shape of the spectrum.

Motion falls away from 0 Hz and noise is flat. Vibration is what rises again, beyond a valley.
"""

import dataclasses

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import butter, find_peaks, sosfiltfilt, spectrogram

from gyro_denoise.kernel import Floats

FASTEST_MOTION_HZ = 20.0
"""A peak below this may be a gait, a tremor or a scan, so it is never taken for vibration."""
_SEGMENT_S = 1.0  # Resolves 1 Hz, which is finer than any notch.
_FEWEST_SEGMENTS = 4
_LASTING = 75  # percentile over time: motors count if they run for a quarter of it, knocks do not
_VALLEY_BINS = 5  # A narrower dip is chance.
_PROMINENCE = 10.0  # in power, over the valley
_OVER_NOISE = 2.0  # in power. Weaker vibration is left to the filter, with the noise.
_OF_MOTION = 0.02**2  # in power. Beside motion this much stronger, vibration troubles nobody.
_MINOR = 0.02  # The share of the vibration's power, or of a motion's, that may lie past its edge.
_MARGIN = 0.75  # Motion is kept up to this share of the frequency at which vibration begins.
_STEEPNESS = 8  # Butterworth order: run both ways, it passes 1 % of a tone at that frequency.
_MOST_PEAKS = 3  # Each notch adds lag.


@dataclasses.dataclass(frozen=True)
class Vibration:
    from_hz: float
    """Where it begins."""
    peaks_hz: tuple[float, ...]
    """Strongest first."""
    rms_rad_s: float
    motion_hz: float
    """Nearly all the motion is slower than this."""
    noise_density: float
    """Of the spectrum's floor: (rad/s)²/Hz, on one axis."""
    motion: Floats
    """The rates with all above `edge_hz` removed, without lag: the best that a filter could do."""

    @property
    def edge_hz(self) -> float:
        return _MARGIN * self.from_hz


def find_vibration(gyro: Floats, rate_hz: float) -> Vibration | None:
    """None unless it lasts, and matters beside both the noise and the motion."""
    segment = round(_SEGMENT_S * rate_hz)
    if rate_hz <= 2.0 * FASTEST_MOTION_HZ or len(gyro) < _FEWEST_SEGMENTS * segment:
        return None
    frequency, density = _lasting_spectrum(gyro, rate_hz, segment)
    if frequency[-1] <= FASTEST_MOTION_HZ:
        return None
    smooth = median_filter(density, _VALLEY_BINS, mode="mirror")
    valley, floor, step_hz = np.minimum.accumulate(smooth), smooth.min(), frequency[0]
    raised = density > _PROMINENCE * valley
    # A hump that begins among the frequencies of motion is motion, all of it.
    raised &= np.cumsum(~raised & (frequency >= _MARGIN * FASTEST_MOTION_HZ)) > 0
    excess = (density - valley) * (raised & (frequency >= FASTEST_MOTION_HZ))
    power = excess.sum() * step_hz
    if power <= _OVER_NOISE * floor * frequency[-1]:
        return None
    from_hz = _frequency_below(_MINOR, frequency, excess)
    cutoff = butter(_STEEPNESS, _MARGIN * from_hz, fs=rate_hz, output="sos")
    motion = sosfiltfilt(cutoff, gyro, axis=0, padtype="even")
    if power < _OF_MOTION * motion.var(axis=0).mean():
        return None
    peaks = find_peaks(np.append(excess, 0.0), prominence=_MINOR * excess.max())[0]
    slow = (density - floor).clip(min=0.0) * (frequency < _MARGIN * from_hz)
    return Vibration(
        from_hz,
        tuple(frequency[peaks[np.argsort(-excess[peaks])][:_MOST_PEAKS]].tolist()),
        float(np.sqrt(power)),
        _frequency_below(1.0 - _MINOR, frequency, slow),
        float(floor),
        motion,
    )


def _lasting_spectrum(gyro: Floats, rate_hz: float, segment: int) -> tuple[Floats, Floats]:
    """The mean over axes and time, in which the roughest segments count no more than lasting ones.

    A driver that repeats readings adds false peaks above its real rate, which are cut off.
    """
    frequency, _, density = spectrogram(gyro.T, rate_hz, "hann", segment, segment // 2)
    is_new = np.diff(gyro, axis=0).any(axis=1)
    shares = [part.mean() for part in np.array_split(is_new, len(gyro) // segment)]
    highest_hz = max(0.5 * rate_hz * float(np.percentile(shares, _LASTING)), frequency[1])
    kept = (frequency > 0.0) & (frequency <= highest_hz)
    density = density.mean(axis=0)
    rough = density[frequency >= min(FASTEST_MOTION_HZ, frequency[-1])].sum(axis=0)
    lasting = np.percentile(rough, _LASTING)
    weights = np.divide(lasting, rough, out=np.ones_like(rough), where=rough > lasting)
    return frequency[kept], np.mean(density[kept] * weights, axis=1)


def _frequency_below(share: float, frequency: Floats, density: Floats) -> float:
    """The frequency below which this share of the power lies."""
    return float(frequency[np.searchsorted(np.cumsum(density), share * density.sum())])
