"""The spectrum of the sensor's noise, from the whole recording.

No stretch of a recording has less in it than the noise, so the quietest stretches bound the
spectrum from above. What they hold may still be motion, so the bound is cut down, peaks first, to
the noise level that the live stream came to trust. If it trusted none, only a wide and flat floor
counts as noise. Too low a level loses a little smoothing; too high a level would lose motion.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import periodogram

from gyro_denoise.kernel import Floats

BANDS = 8  # of equal width, up to half the sample rate
_WINDOW = 256  # samples
_LEAKY_BINS = 2  # The lowest of a window's spectrum, which its mean and slope reach.
_LOG_POWERS = np.arange(-70.0, 30.0, 0.02)  # Bins of ln(rad²/s²), for medians in flat memory.
_FEWEST_WINDOWS = 4  # One or two may be freaks, such as those that begin with a driver's zeros.
_SCATTER = 0.3  # in ln(power): how far above their median the windows of one steady noise reach
_FLAT_BANDS, _FLATNESS = 4, 1.3  # A floor has this many bands within this factor of the lowest.
_LARGEST_HUMP = 1.5  # in power. Whatever rises further from a flat floor may be faint motion.
_LARGEST_SPREAD = 4.0  # in power, between the floors of one sensor's axes. More is vibration.


def _bins(log_powers: Floats) -> NDArray[np.intp]:
    return np.searchsorted(_LOG_POWERS[:-1], log_powers)


def _median_bin(counts: Floats) -> int:
    return int(np.searchsorted(np.cumsum(counts), counts.sum() / 2.0, "right"))


class NoiseSurvey:
    def __init__(self, axes: int) -> None:
        self._levels = np.zeros((axes, len(_LOG_POWERS)))  # samples at each live level
        self._windows = np.zeros((axes, len(_LOG_POWERS)))  # windows of each loudness,
        self._spectra = np.zeros((axes, len(_LOG_POWERS), BANDS))  # and the sum of their spectra

    def add_levels(self, variances: Floats) -> None:
        """The live stream's noise variances, (n, axes); 0 where it had none."""
        for counts, values in zip(self._levels, variances.T):
            counts += np.bincount(_bins(np.log(values[values > 0.0])), minlength=len(counts))

    def add_rates(self, rates: Floats) -> None:
        """Consecutive rates, (n, axes); NaN where bad."""
        for axis, values in enumerate(rates.T):
            values = values[np.isfinite(values)]
            if len(values) < _WINDOW:
                continue
            windows = sliding_window_view(values, _WINDOW)[:: _WINDOW // 2]
            windows = windows[np.ptp(windows, axis=1) > 0.0]
            if not len(windows):
                continue
            power = 0.5 * periodogram(windows, window="hann")[1][:, : _WINDOW // 2]
            power[:, :_LEAKY_BINS] = np.nan
            bands = np.nanmean(power.reshape(len(windows), BANDS, -1), axis=2)
            loudness = _bins(np.log(bands + np.finfo(float).tiny).mean(axis=1))
            np.add.at(self._windows[axis], loudness, 1.0)
            np.add.at(self._spectra[axis], loudness, bands)

    def densities(self, given_variances: Floats) -> Floats:
        """(axes, `BANDS`), whose mean is the variance; zeros for an axis without a noise level."""
        quietest = [self._quietest(axis) for axis in range(len(self._levels))]
        floors = np.array([_floor(bands) for bands in quietest])
        loudest_floor = _LARGEST_SPREAD * floors[floors > 0.0].min(initial=np.inf)
        found = np.zeros((len(quietest), BANDS))
        for axis, (bands, counts) in enumerate(zip(quietest, self._levels)):
            if given := given_variances[axis]:
                shape = _cut_down(bands, given)
                found[axis] = shape + max(given - shape.mean(), 0.0)
            elif counts.any():
                trusted = np.exp(_LOG_POWERS[_median_bin(counts)])
                bands = np.minimum(bands, _LARGEST_HUMP * floors[axis] or np.inf)
                found[axis] = _cut_down(bands, trusted) if bands.all() else trusted
            else:
                found[axis] = min(floors[axis], loudest_floor)
        return found

    def _quietest(self, axis: int) -> Floats:
        """The mean spectrum of the quietest cluster of windows; zeros if there are no windows."""
        counts = self._windows[axis]
        if not counts.any():
            return np.zeros(BANDS)
        reach = round(_SCATTER / (_LOG_POWERS[1] - _LOG_POWERS[0]))
        end = 1 + int(np.searchsorted(np.cumsum(counts), min(_FEWEST_WINDOWS, counts.sum())))
        while (further := _median_bin(counts[:end]) + reach) > end:
            end = further
        return np.asarray(self._spectra[axis, :end].sum(axis=0) / counts[:end].sum())


def _floor(bands: Floats) -> float:
    lowest = np.sort(bands)[:_FLAT_BANDS]
    return float(lowest.mean()) if lowest[-1] <= _FLATNESS * lowest[0] else 0.0


def _cut_down(bands: Floats, variance: float) -> Floats:
    """The bands with their peaks cut off level, so that their mean is at most `variance`."""
    rising = np.sort(bands)
    ceilings = (BANDS * variance - (np.cumsum(rising) - rising)) / np.arange(BANDS, 0, -1)
    return np.asarray(np.minimum(bands, ceilings.max()))


def density_at(densities: Floats, frequencies: Floats) -> Floats:
    """Each axis's density at frequencies in cycles per sample."""
    centres = (np.arange(BANDS) + 0.5) / (2 * BANDS)
    return np.exp([np.interp(frequencies, centres, np.log(bands)) for bands in densities])
