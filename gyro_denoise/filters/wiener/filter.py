"""A Wiener filter that trains itself on this machine's own motion and vibration.

The ideal output is the zero-phase low-pass of the rate z. It is known exactly, only late, so a
causal filter can learn to predict it from the taps x of `design`:

    y = z + Σ w[i] x[i]

A second set of taps runs as late as the target, and gives `learner` its examples.
"""

from typing import TYPE_CHECKING

from gyro_denoise.filters.per_axis import AxisFilter, PerAxis
from gyro_denoise.filters.wiener.design import LONGEST_TARGET, PERIOD_TOLERANCE, TAPS, Design
from gyro_denoise.filters.wiener.impact import Impact
from gyro_denoise.filters.wiener.learner import Learner, Solver
from gyro_denoise.kernel import zeros
from gyro_denoise.sample import Cell, Tick
from gyro_denoise.units import NYQUIST

if TYPE_CHECKING:
    from gyro_denoise.filters.wiener import WienerParams

_EXAMPLES_PER_CYCLE = 8.0  # of the bandwidth; more of them say nothing new
# The least mean wait between examples, in samples, bounds the time per sample. A sensor slower than
# this period, in seconds, has time to spare and few samples to learn from, so it waits less.
_LEAST_WAIT, _LEAST_SLOW_WAIT, _SLOW_PERIOD = 2.5, 1.5, 1.0 / 75.0
_TINY = 1e-60  # rad/s. Added to every step, it keeps the sums clear of zero and subnormal numbers.
_NOTHING = 1e-40  # rad/s. A smaller correction comes from `_TINY` alone.
# Park and Miller's random numbers. Evenly spaced examples could see one phase of a tone only.
_MULTIPLIER, _MODULUS = 48_271, 2**31 - 1


class Layout:
    """A `Design`, as the axes use it."""

    def __init__(self, bandwidth_hz: float, period: float) -> None:
        design = Design(bandwidth_hz * period)
        self.bandwidth_hz, self.period = bandwidth_hz, period
        self.bandwidth, self.look_ahead = design.bandwidth, design.look_ahead
        self._share = design.share.tolist()
        self.target = design.target().tolist() + [0.0] * (LONGEST_TARGET - 2 * self.look_ahead)
        self.solver = Solver(design)
        least = _LEAST_SLOW_WAIT if period > _SLOW_PERIOD else _LEAST_WAIT
        self.mean_wait = max(1.0 / (_EXAMPLES_PER_CYCLE * self.bandwidth), least)

    def advance(self, taps: list[float], step: float) -> None:
        """Move the taps on by one sample, in which the rate changed by `step`."""
        for i in range(TAPS):
            passed_on = self._share[i] * taps[i]
            taps[i] += step - passed_on
            step = passed_on


class AxisWiener(AxisFilter):
    def __init__(self, params: "WienerParams") -> None:
        super().__init__(params)
        self.stop()
        self._rate = 0.0  # of the last sample
        self._taps = zeros(TAPS)
        self._late_taps = zeros(TAPS)  # as those were, `look_ahead` samples ago
        self._steps = zeros(2 * LONGEST_TARGET)  # a ring, written twice so as to read in one
        self._oldest = 0  # where it begins
        self._wait = self._random = 0  # samples to the next example, and their generator

    def stop(self) -> None:
        """Pass samples through until the next `use`."""
        self._in_use = self._started = False

    def use(self, layout: Layout) -> None:
        """Start learning anew. The taps run on, without a jump."""
        self._in_use, self._layout, self._learner = True, layout, Learner(layout.solver)
        self._impact = Impact(layout.bandwidth)
        self._clear_past()

    def update(self, cell: Cell, tick: Tick) -> None:
        if not self._in_use:
            return
        if cell.restart or not self._started:  # What has been learnt still holds.
            self._started, self._rate = True, cell.rate
            self._impact.clear()
            for i in range(TAPS):
                self._taps[i] = 0.0
            self._clear_past()
        step, self._rate = cell.rate - self._rate + _TINY, cell.rate
        self._layout.advance(self._taps, step)
        self._remember(step)
        self._wait -= 1
        if self._wait == 0:
            self._random = (self._random + 1) * _MULTIPLIER % _MODULUS
            self._wait = int(1.5 + 2.0 * (self._layout.mean_wait - 1.0) * self._random / _MODULUS)
            self._learner.learn(self._late_taps, self._target())
        cell.output = cell.rate + self._correction(step)

    def _clear_past(self) -> None:
        """As if the rate had always been steady. No example is taken until the target is real."""
        for i in range(TAPS):
            self._late_taps[i] = 0.0
        for i in range(2 * self._layout.look_ahead):
            self._steps[i] = 0.0
        self._oldest, self._wait = 0, self._layout.look_ahead + 1

    def _remember(self, step: float) -> None:
        half, oldest = self._layout.look_ahead, self._oldest
        late = oldest + half if oldest < half else oldest - half
        self._layout.advance(self._late_taps, self._steps[late])
        self._steps[oldest] = self._steps[oldest + 2 * half] = step
        self._oldest = oldest + 1 if oldest + 1 < 2 * half else 0

    def _target(self) -> float:
        total, oldest = 0.0, self._oldest
        for n in range(2 * self._layout.look_ahead):
            total += self._layout.target[n] * self._steps[oldest + n]
        return total

    def _correction(self, step: float) -> float:
        """What to add to the rate."""
        learnt = 0.0
        for i in range(TAPS):
            learnt += self._learner.weights[i] * self._taps[i]
        correction = self._impact.correction(step, learnt, self._learner.usual_power)
        return correction if abs(correction) > _NOTHING else 0.0


class Wiener(PerAxis):
    def __init__(self, params: "WienerParams", axes: int) -> None:
        super().__init__(AxisWiener, params, axes)
        self._layout: Layout | None = None  # while samples pass through
        self.configure(params)

    def configure(self, params: "WienerParams") -> None:
        self._bandwidth_hz = params.bandwidth_hz

    def begin(self, tick: Tick) -> None:
        if not 0.0 < self._bandwidth_hz * tick.period < NYQUIST:
            self._layout = None
            for axis in self.axes:
                axis.stop()
            return
        if (
            self._layout is None
            or self._layout.bandwidth_hz != self._bandwidth_hz
            or abs(tick.period - self._layout.period) > PERIOD_TOLERANCE * tick.period
        ):
            self._layout = Layout(self._bandwidth_hz, tick.period)
            for axis in self.axes:
                axis.use(self._layout)
