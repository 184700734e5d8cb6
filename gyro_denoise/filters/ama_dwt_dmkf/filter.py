"""AMA-DWT-DMKF: a change detector switches between a fast KF, wavelets and a slow KF.

From a change on, the fast Kalman filter (KF1) runs, then the wavelets, then the slow one (KF2).
KF1 and KF2 are one filter whose Q switches.
"""

from gyro_denoise.filters.ama_dwt_dmkf.params import AmaParams
from gyro_denoise.filters.kf.filter import Walk
from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.kernel import zeros
from gyro_denoise.sample import Cell, Tick

_SCALES = 5  # Averages of 1, 2, 4, 8 and 16 samples.
_RING = 32
_LONG_AGO = 2**30  # samples


class Switch(AxisFilter):
    """What the causal and the published form share."""

    def __init__(self, params: AmaParams) -> None:
        super().__init__(params)
        self.age = 0  # samples since the last change

    def configure(self, params: AmaParams) -> None:
        self.fast_samples, self.transition_samples = params.fast_samples, params.transition_samples
        self.fast_noise, self.slow_noise = params.fast_noise, params.slow_noise
        self.slow_gain, self.change_sigmas = params.slow_gain, params.change_sigmas


class HaarCascade:
    """Moving averages, each the mean of two at the scale below, and the estimates before them."""

    def __init__(self) -> None:
        self._now = 0  # this sample's place in the rings
        self._means = zeros(_SCALES, _RING)  # of the last 2^scale rates
        self._levels = zeros(_RING)
        self._variances = zeros(_RING)

    def start(self, rate: float) -> None:
        for i in range(_RING):
            self._levels[i], self._variances[i] = rate, 1.0
            for scale in range(_SCALES):
                self._means[scale][i] = rate

    def detect(self, z: float, limit: float) -> bool:
        """Take a sample. Has an average left the estimate, by `limit` times their variances?"""
        self._now = now = (self._now + 1) & (_RING - 1)
        changed, mean, share = False, z, 1.0  # the last is of the noise's variance, in a mean
        for scale in range(_SCALES):
            before = (now - (1 << scale)) & (_RING - 1)
            moved = mean - self._levels[before]
            changed = changed or moved * moved > limit * (share + self._variances[before])
            self._means[scale][now] = mean
            mean, share = 0.5 * (mean + self._means[scale][before]), 0.5 * share
        return changed

    def remember(self, level: float, variance: float) -> None:
        self._levels[self._now], self._variances[self._now] = level, variance

    def shrink(self, noise: float) -> float:
        """Half the difference of two such averages is a detail. One within 3σ is noise."""
        shrunk, limit = self._means[0][self._now], 4.5 * noise
        for scale in range(_SCALES):
            before = (self._now - (1 << scale)) & (_RING - 1)
            detail = 0.5 * (self._means[scale][self._now] - self._means[scale][before])
            shrunk -= detail if detail * detail < limit else 0.0
            limit *= 0.5
        return shrunk


class CausalAma(Switch):
    """The form with no delay, whose detector and wavelets are a trailing Haar cascade."""

    def __init__(self, params: AmaParams) -> None:
        super().__init__(params)
        self._running, self._cascade = False, HaarCascade()
        self._level = self._variance = 0.0  # x, and P over R

    def update(self, cell: Cell, tick: Tick) -> None:
        noise, limit = cell.variance, self.change_sigmas**2
        if cell.restart or noise == 0.0 or not self._running:
            self._running = noise > 0.0
            self._level, self._variance, self.age = cell.rate, 1.0, self.transition_samples
            if self._running:
                self._cascade.start(cell.rate)
            return
        self.age = 0 if self._cascade.detect(cell.rate, limit * noise) else self.age + 1
        v, process_noise = cell.rate - self._level, self.slow_noise
        if self.age < self.fast_samples:
            excess = v * v / noise - limit
            process_noise = self.fast_noise + 0.5 * (excess + abs(excess))  # its positive part
        predicted = self._variance + process_noise  # P += Q
        self._variance = gain = predicted / (predicted + 1.0)  # K, and P (1 - K) as R = 1
        self._level += gain * v
        self._cascade.remember(self._level, gain)
        in_transition = self.fast_samples <= self.age < self.transition_samples
        cell.output = self._cascade.shrink(noise) if in_transition else self._level
        cell.innovation, cell.innovation_variance = v, noise * (predicted + 1.0)
        cell.r, cell.gain = noise, gain


class FramedAma(Switch):
    """The published form, for which `frames` finds the changes and shrinks the wavelets."""

    def __init__(self, params: AmaParams) -> None:
        super().__init__(params)
        self.walk = Walk()

    def finish(
        self, cells: list[Cell], changes: list[bool], shrunk: list[float], leash: float
    ) -> None:
        """The output stays within `leash` of the sample."""
        for cell, changed, wavelets in zip(cells, changes, shrunk):
            if cell.restart:
                self.walk.level, self.walk.variance, self.age = cell.rate, 1.0, _LONG_AGO
                continue
            self.age = 0 if changed else min(self.age + 1, _LONG_AGO)
            if self.age < self.fast_samples:
                self.walk.update(cell, self.fast_noise)
            elif self.age < self.transition_samples:
                cell.output = wavelets
                count = self.age - self.fast_samples + 1  # KF2 resumes from these samples' mean.
                self.walk.level += (cell.rate - self.walk.level) / count
                self.walk.variance = max(1.0 / count, self.slow_gain)
            else:
                self.walk.update(cell, self.slow_noise)
            cell.output = min(max(cell.output, cell.rate - leash), cell.rate + leash)
