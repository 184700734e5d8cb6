"""AMA-DWT-DMKF: a change detector switches between a fast KF, wavelets and a slow KF.

From a change on, the fast Kalman filter (KF1) runs, then the wavelets, then the slow one (KF2).
KF1 and KF2 are one filter whose Q switches.
"""

from gyro_denoise.filters.ama_dwt_dmkf.params import AmaParams
from gyro_denoise.filters.guard import Guard
from gyro_denoise.filters.kf.filter import Walk
from gyro_denoise.filters.per_axis import AxisFilter
from gyro_denoise.kernel import zeros
from gyro_denoise.sample import Cell, Tick

_SCALES = 5  # Averages of 1, 2, 4, 8 and 16 samples.
_REACH, _ROW = 16, 64  # samples: the longest of those, and the history's room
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
    """Moving sums, each made of two at the scale below, and the estimates before them."""

    def __init__(self) -> None:
        self._now = _REACH  # this sample's place in the rows
        self._sums = zeros(_SCALES, _ROW)  # of the last 2^scale rates
        self._levels = zeros(_ROW)
        self._variances = zeros(_ROW)

    def start(self, rate: float) -> None:
        for i in range(_ROW):
            self._levels[i], self._variances[i] = rate, 1.0
            for scale in range(_SCALES):
                self._sums[scale][i] = (1 << scale) * rate

    def detect(self, z: float, limit: float) -> bool:
        """Take a sample. Has an average left the estimate, by `limit` times their variances?"""
        now, changed, total, share = self._now, False, z, 1.0  # of the noise's variance, in a mean
        for scale in range(_SCALES):
            before = now - (1 << scale)
            moved = share * total - self._levels[before]
            changed = changed or moved * moved > limit * (share + self._variances[before])
            self._sums[scale][now] = total
            total, share = total + self._sums[scale][before], 0.5 * share
        return changed

    def shrink(self, noise: float) -> float:
        """Half the difference of two such averages is a detail. One within 3σ is noise."""
        now, shrunk, share = self._now, self._sums[0][self._now], 0.5
        for scale in range(_SCALES):
            detail = share * (self._sums[scale][now] - self._sums[scale][now - (1 << scale)])
            shrunk -= detail if detail * detail < 9.0 * share * noise else 0.0
            share *= 0.5
        return shrunk

    def advance(self, level: float, variance: float) -> None:
        """Keep this sample's estimate. Going back along full rows costs less than a ring does."""
        self._levels[self._now], self._variances[self._now] = level, variance
        self._now += 1
        if self._now == _ROW:
            self._now = _REACH
            for i in range(_REACH):
                kept = _ROW - _REACH + i
                self._levels[i], self._variances[i] = self._levels[kept], self._variances[kept]
                for scale in range(_SCALES):
                    self._sums[scale][i] = self._sums[scale][kept]


class CausalAma(Switch):
    """The form with no delay, whose detector and wavelets are a trailing Haar cascade."""

    def __init__(self, params: AmaParams) -> None:
        super().__init__(params)
        self._running, self._cascade, self._guard = False, HaarCascade(), Guard()
        self._level = self._variance = 0.0  # x, and P over R

    def update(self, cell: Cell, tick: Tick) -> None:
        noise, limit = cell.variance, self.change_sigmas**2
        if cell.restart or noise == 0.0 or not self._running:
            self._running = noise > 0.0
            self._level, self._variance, self.age = cell.rate, 1.0, self.transition_samples
            self._guard.start(cell)
            if self._running:
                self._cascade.start(cell.rate)
            return
        self.age = 0 if self._cascade.detect(cell.rate, limit * noise) else self.age + 1
        v, predicted = cell.rate - self._level, self._variance + self.slow_noise  # P += Q
        if self.age < self.fast_samples:
            excess = v * v * (0.5 / noise) - 0.5 * limit  # Twice its positive part is added to Q.
            predicted = (self._variance + self.fast_noise) + (excess + abs(excess))
        self._variance = gain = predicted / (predicted + 1.0)  # K, and P (1 - K) as R = 1
        self._level += gain * v
        in_transition = self.fast_samples <= self.age < self.transition_samples
        cell.output = self._cascade.shrink(noise) if in_transition else self._level
        self._cascade.advance(self._level, gain)
        cell.innovation, cell.innovation_variance = v, noise * (predicted + 1.0)
        cell.r, cell.gain = noise, gain
        self._guard.apply(cell)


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
