"""A Wiener filter that trains itself on this machine's own motion and vibration.

The ideal output is the zero-phase low-pass of the rate z. It is known exactly, only late, so a
causal filter can learn to predict it from the taps x of `design`:

    y = z + Σ w[i] x[i]

A second set of taps runs as late as the target, and gives `learner` its examples.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from gyro_denoise.block import WARN, Block, Condition, Stage
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.wiener.design import (
    LEAST_BANDWIDTH,
    LONGEST_TARGET,
    TAPS,
    Design,
    advance,
    lay_out,
)
from gyro_denoise.filters.wiener.learner import Learner, Scratch, dot, fit, forget, learn
from gyro_denoise.kernel import (
    Floats,
    Records,
    allocate,
    column,
    inline,
    kernel,
    vector,
    vectorised,
)
from gyro_denoise.params import param

_NYQUIST = 0.5 - 1e-9  # cycles per sample, less the rounding of bandwidth × period
_PERIOD_TOLERANCE = 0.03  # A measured sample rate may wander this far before learning starts anew.
_EXAMPLES_PER_CYCLE = 8.0  # of the bandwidth; more of them say nothing new
# The least mean wait between examples, in samples, bounds the time per sample. A sensor slower than
# this period, in seconds, has time to spare and few samples to learn from, so it waits less.
_LEAST_WAIT, _LEAST_SLOW_WAIT, _SLOW_PERIOD = 2.5, 1.5, 1.0 / 75.0
_MOST_TAKEN = 3.0  # In power, over the prior's correction plus the usual one.
_TINY = 1e-60  # rad/s. Added to every step, it keeps the sums clear of zero and subnormal numbers.
_NOTHING = 1e-40  # rad/s. A smaller correction comes from `_TINY` alone.
# Park and Miller's random numbers. Evenly spaced examples could see one phase of a tone only.
_MULTIPLIER, _MODULUS = 48_271, 2**31 - 1


@dataclass(frozen=True)
class WienerParams:
    bandwidth_hz: float = param(
        10.0,
        "Motion below this is kept and what is above is removed; less than half the sample rate",
        low=1e-3,
        high=1e6,
    )


class _Shared:
    bandwidth_hz: float  # what the design was laid out for; 0 while samples pass through
    period: float
    prior_weights: Floats = vector(TAPS)


class _Axis:
    running: bool
    rate: float  # of the last sample
    taps: Floats = vector(TAPS)
    late_taps: Floats = vector(TAPS)  # as `taps` were, `look_ahead` samples ago
    oldest: int  # where `steps` begins
    wait: int  # samples to the next example
    random: int
    taken: float  # recent power of the learnt filter's correction,
    prior_taken: float  # and of the prior's
    steps: Floats = vector(2 * LONGEST_TARGET)  # of the rate: a ring, written twice to read in one


@kernel
def _clear_past(s: _Axis, design: Design) -> None:
    """As if the rate had always been steady. No example is taken until the target is real."""
    s.late_taps.fill(0.0)
    s.steps[: 2 * design.look_ahead].fill(0.0)
    s.oldest, s.wait = 0, design.look_ahead + 1


@kernel
def _start_anew(
    shared: _Shared, design: Design, scratch: Scratch, axes: Records, learners: Records
) -> None:
    """Lay out the design for a new bandwidth or sample rate. The taps run on, without a jump."""
    lay_out(design, shared.bandwidth_hz * shared.period)
    forget(learners[0], shared.prior_weights)
    fit(learners[0], design, 1.0, scratch)
    for i in range(TAPS):
        shared.prior_weights[i] = scratch.weights[i]
    for axis in range(len(axes)):
        forget(learners[axis], shared.prior_weights)
        _clear_past(axes[axis], design)


@inline
def _remember(s: _Axis, design: Design, step: float) -> None:
    half = design.look_ahead
    advance(design, s.late_taps, s.steps[s.oldest + half if s.oldest < half else s.oldest - half])
    s.steps[s.oldest] = s.steps[s.oldest + 2 * half] = step
    s.oldest = s.oldest + 1 if s.oldest + 1 < 2 * half else 0


@inline
def _target(s: _Axis, design: Design) -> float:
    total, steps = 0.0, s.steps[s.oldest :]
    for n in range(2 * design.look_ahead):
        total += design.target[n] * steps[n]
    return total


@inline
def _draw_wait(s: _Axis, design: Design, period: float) -> int:
    least = _LEAST_SLOW_WAIT if period > _SLOW_PERIOD else _LEAST_WAIT
    mean = max(1.0 / (_EXAMPLES_PER_CYCLE * design.bandwidth), least)
    s.random = (s.random + 1) * _MULTIPLIER % _MODULUS
    return int(1.5 + 2.0 * (mean - 1.0) * s.random / _MODULUS)


@inline
def _correction(s: _Axis, learner: Learner, shared: _Shared, design: Design) -> float:
    """What to add to the rate.

    A filter that has seen only rest lags the first real motion. It then takes off far more than
    it used to, and than the prior would. The output leans on the prior until it has caught up.
    """
    learnt, prior = dot(learner.weights, s.taps), dot(shared.prior_weights, s.taps)
    s.taken += design.bandwidth * (learnt * learnt - s.taken)
    s.prior_taken += design.bandwidth * (prior * prior - s.prior_taken)
    allowed = _MOST_TAKEN * (s.prior_taken + learner.usual_power)
    if s.taken > allowed:
        learnt = prior + (learnt - prior) * allowed / s.taken
    return learnt if abs(learnt) > _NOTHING else 0.0


@vectorised
def _run(
    params: Records,
    shareds: Records,
    designs: Records,
    scratches: Records,
    axes: Records,
    learners: Records,
    ticks: Records,
    cells: Records,
) -> None:
    bandwidth_hz = params[0].bandwidth_hz
    shared, design, scratch = shareds[0], designs[0], scratches[0]
    for k in range(cells.shape[0]):
        period = ticks[k].period
        if not 0.0 < bandwidth_hz * period < _NYQUIST:
            shared.bandwidth_hz = 0.0
            for axis in range(cells.shape[1]):
                axes[axis].running = False
            continue
        retimed = abs(period - shared.period) > _PERIOD_TOLERANCE * period
        if retimed or bandwidth_hz != shared.bandwidth_hz:
            shared.bandwidth_hz, shared.period = bandwidth_hz, period
            _start_anew(shared, design, scratch, axes, learners)
        for axis in range(cells.shape[1]):
            s, learner, cell = axes[axis], learners[axis], cells[k, axis]
            if not cell.good:
                continue
            if cell.restart or not s.running:  # What has been learnt still holds.
                s.running, s.rate, s.taken, s.prior_taken = True, cell.rate, 0.0, 0.0
                s.taps.fill(0.0)
                _clear_past(s, design)
            step, s.rate = cell.rate - s.rate + _TINY, cell.rate
            advance(design, s.taps, step)
            _remember(s, design, step)
            s.wait -= 1
            if s.wait == 0:
                s.wait = _draw_wait(s, design, shared.period)
                learn(learner, design, scratch, s.late_taps, _target(s, design))
            cell.output = cell.rate + _correction(s, learner, shared, design)


class _Wiener(Stage):
    def __init__(self, params: WienerParams, axes: int) -> None:
        self._warned_of_hz = 0.0
        shared = (allocate(record, 1) for record in (_Shared, Design, Scratch))
        super().__init__(_run, params, *shared, allocate(_Axis, axes), allocate(Learner, axes))

    def configure(self, params: WienerParams) -> None:
        self._bandwidth_hz = params.bandwidth_hz
        super().configure(params)

    def run(self, block: Block) -> Block:
        """Warns as well, since `denoise` shows no conditions."""
        if len(block.ticks):
            for condition in self.conditions(column(block.ticks[-1:], "period")[0]):
                if self._warned_of_hz != self._bandwidth_hz:
                    self._warned_of_hz = self._bandwidth_hz
                    warnings.warn(condition.message, stacklevel=1)
        return super().run(block)

    def conditions(self, period: float) -> Iterator[Condition]:
        if self._bandwidth_hz * period >= _NYQUIST:
            message = (
                f"bandwidth_hz is {self._bandwidth_hz:g}, so wiener passes samples through; "
                f"set it below half the sample rate, {0.5 / period:.4g} Hz"
            )
            yield Condition(WARN, "bandwidth_too_high", message)
        elif 0.0 < self._bandwidth_hz * period < (1.0 - _PERIOD_TOLERANCE) * LEAST_BANDWIDTH:
            least = f"{LEAST_BANDWIDTH / period:.3g} Hz, the least at this sample rate"
            message = f"bandwidth_hz is {self._bandwidth_hz:g}, but wiener works at {least}"
            yield Condition(WARN, "bandwidth_too_low", message)


SPEC = FilterSpec(
    "wiener",
    "for vibration: keeps motion below bandwidth_hz, with the least lag",
    WienerParams,
    _Wiener,
    cautions={"": "wiener removes real motion above bandwidth_hz along with the vibration"},
    needs_noise_level=False,
)
