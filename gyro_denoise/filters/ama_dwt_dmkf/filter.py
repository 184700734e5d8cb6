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
        self.walk = Walk()
        self.age = 0  # samples since the last change

    def configure(self, params: AmaParams) -> None:
        self.fast_samples, self.transition_samples = params.fast_samples, params.transition_samples
        self.fast_noise, self.slow_noise = params.fast_noise, params.slow_noise
        self.slow_gain, self.change_sigmas = params.slow_gain, params.change_sigmas


class CausalAma(Switch):
    """The form with no delay, whose wavelets are trailing Haar shrinkage.

    Its detector compares moving averages of the newest samples with what the filter believed
    before them.
    """

    def __init__(self, params: AmaParams) -> None:
        super().__init__(params)
        self._running = False
        self._now = 0  # this sample's place in the rings
        self._means = zeros(_SCALES, _RING)  # of the last 2^scale rates
        self._levels = zeros(_RING)
        self._variances = zeros(_RING)

    def update(self, cell: Cell, tick: Tick) -> None:
        if cell.restart or cell.variance == 0.0 or not self._running:
            self._running = cell.variance > 0.0
            if self._running:
                self._start(cell.rate)
            return
        self._now = (self._now + 1) & (_RING - 1)
        self.age = 0 if self._has_changed(cell.rate, cell.variance) else self.age + 1
        process_noise = self.slow_noise
        if self.age < self.fast_samples:
            excess = (cell.rate - self.walk.level) ** 2 / cell.variance - self.change_sigmas**2
            process_noise = self.fast_noise + 0.5 * (excess + abs(excess))  # its positive part
        self.walk.update(cell, process_noise)
        self._levels[self._now], self._variances[self._now] = self.walk.level, self.walk.variance
        if self.fast_samples <= self.age < self.transition_samples:
            cell.output = self._shrink(cell.variance)

    def _start(self, rate: float) -> None:
        self.walk.level, self.walk.variance, self.age = rate, 1.0, self.transition_samples
        for i in range(_RING):
            self._levels[i], self._variances[i] = rate, 1.0
            for scale in range(_SCALES):
                self._means[scale][i] = rate

    def _has_changed(self, z: float, noise: float) -> bool:
        """Run a Haar cascade, in which each mean is the average of two at the scale below."""
        mean, limit = z, self.change_sigmas**2 * noise
        changed, share = False, 1.0  # of the noise's variance, in a mean
        for scale in range(_SCALES):
            before = (self._now - (1 << scale)) & (_RING - 1)
            moved = mean - self._levels[before]
            changed = changed or moved * moved > limit * (share + self._variances[before])
            self._means[scale][self._now] = mean
            mean, share = 0.5 * (mean + self._means[scale][before]), 0.5 * share
        return changed

    def _shrink(self, noise: float) -> float:
        """Half the difference of those two means is a detail. One within 3σ is noise."""
        shrunk, limit = self._means[0][self._now], 4.5 * noise
        for scale in range(_SCALES):
            before = (self._now - (1 << scale)) & (_RING - 1)
            detail = 0.5 * (self._means[scale][self._now] - self._means[scale][before])
            shrunk -= detail if detail * detail < limit else 0.0
            limit *= 0.5
        return shrunk


class FramedAma(Switch):
    """The published form, for which `frames` finds the changes and shrinks the wavelets."""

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
