"""The bias stage: estimate the gyro's bias, which the last stage subtracts.

One Kalman filter holds the bias. It learns from rest (`rest`) and, with three axes and an
accelerometer, from gravity while moving (`gravity`). Each sample only adds to sums; the filter
steps when the noise stage ends a segment, about four times a second.
"""

import math
from dataclasses import dataclass

import numpy as np

from gyro_denoise.block import MOVING, STILL, UNKNOWN, Stage, Tick
from gyro_denoise.kernel import Floats, Records, allocate, inline, kernel, set_column
from gyro_denoise.params import param, per_axis
from gyro_denoise.stream import events
from gyro_denoise.stream.bias.gravity import STATES, Gravity, feed_back, learn_from_gravity, stop
from gyro_denoise.stream.bias.hold import Channel, Hold, advance, close, gather
from gyro_denoise.stream.bias.kalman import reset
from gyro_denoise.stream.bias.rest import Prior, Rest, learn_at_rest, lose_sight
from gyro_denoise.stream.bias.strapdown import Strapdown, begin, feel, integrate

_LARGEST_RATE, _LARGEST_ACCEL = 100.0, 1000.0  # rad/s and m/s². A sample beyond is a glitch.
_MEMS_DENSITY = 1e-4  # rad/√s
# The bias's random walk, as variance per second over drift². Handling and shocks quicken it.
_WALK_S, _MOVING_WALK_S = 0.04, 0.2
_ACCEL_DRIFT = 0.003  # m/s³


@dataclass(frozen=True)
class BiasParams:
    remove_bias: bool = param(False, "Estimate the bias and subtract it")
    freeze_bias: bool = param(False, "Stop learning, and keep subtracting the present bias")
    initial_bias_rad_s: tuple[float, ...] = param(
        (0.0,),
        "The bias to start from, for all axes or for each. Changing it starts the estimate anew",
        low=-1e3,
        high=1e3,
    )
    initial_bias_std_rad_s: tuple[float, ...] = param(
        (0.035,),
        "How far off that may be. A steady rate over four times as far is never taken for bias",
        low=0.0,
        high=1e3,
    )
    bias_drift_rad_s2: float = param(
        5e-5,
        "The fastest that a MEMS gyro's bias drifts; scaled down for a quieter gyro",
        low=0.0,
        high=1.0,
    )
    bias_wait_s: float = param(
        8.0,
        "How long an opening rest must last to set the bias; twice that later, 0.4 with accel",
        low=0.0,
        high=1e6,
    )
    bias_from_gravity: bool = param(True, "Also learn the bias in motion, from the accelerometer")


class _Axis:
    bias: float  # as published
    std: float
    trusted: float  # what to subtract while nothing better is sure
    grade: float  # its share of `bias_drift_rad_s2`


class _Segment:
    duration: float
    stamp: float  # of the last sample
    hint: int  # the least still that odometry has said
    broken: bool  # by a restart or a glitch


@kernel
def _reopen(rest: Rest, axes: Records, priors: Records, x: Floats, p: Floats) -> None:
    """Keep subtracting the present bias, but be as unsure of it as at the start."""
    for i in range(len(axes)):
        axes[i].trusted, axes[i].std = axes[i].bias, priors[i].std
        reset(x, p, i, axes[i].bias, priors[i].std ** 2)
    rest.rested_s, rest.unseen_s, rest.turning_s, rest.resting = 0.0, 0.0, 0.0, False


@kernel
def _publish(axes: Records, x: Floats, p: Floats) -> None:
    """An axis counts only once its uncertainty is small beside the size of this gyro's biases.

    That size shows on the axis that stands out most from its own uncertainty.
    """
    size2 = 1e-30
    for i in range(len(axes)):
        size2 = max(size2, (x[i] - axes[i].trusted) ** 2 - 9.0 * p[i, i])
    for i in range(len(axes)):
        a = axes[i]
        share = 1.0 / (1.0 + (2.0 * p[i, i] / size2) ** 2)
        a.bias = a.trusted + (share * (x[i] - a.trusted) if share > 1e-3 else 0.0)
        a.std = math.sqrt(p[i, i] + (x[i] - a.bias) ** 2)


@inline
def _take_in(
    segment: _Segment, s: Strapdown, channels: Records, tick: Tick, cells: Records, k: int
) -> None:
    axes = len(channels) - 3
    segment.duration += tick.period
    segment.broken |= tick.restart or tick.period == 0.0
    segment.hint = min(segment.hint, tick.hint)
    for i in range(axes):
        cell = cells[k, i]
        segment.broken |= cell.restart or abs(cell.rate) > _LARGEST_RATE
        if cell.good:
            gather(channels[i], cell.rate - cell.bias)
    if tick.has_accel:
        for i in range(3):
            segment.broken |= abs(tick.accel[i]) > _LARGEST_ACCEL
            gather(channels[axes + i], tick.accel[i])
        feel(s, tick.accel[0], tick.accel[1], tick.accel[2], tick.period)
    accel = channels[axes]
    if axes == 3 and accel.count + accel.samples > 0 and not segment.broken:
        gap_s = tick.stamp - segment.stamp - tick.period if tick.events & events.GAP else 0.0
        gap_s = min(gap_s, 1.0) if gap_s > 0.0 else 0.0
        integrate(
            s,
            cells[k, 0].rate - cells[k, 0].bias,
            cells[k, 1].rate - cells[k, 1].bias,
            cells[k, 2].rate - cells[k, 2].bias,
            tick.period,
            gap_s,
        )
    segment.stamp = tick.stamp


@kernel
def _gauge(axes: Records, cells: Records, period: float) -> None:
    """A gyro that is quieter than a MEMS one is taken to drift less, in proportion."""
    for i in range(len(axes)):
        density = math.sqrt(cells[i].variance * period)
        axes[i].grade = min(density / _MEMS_DENSITY, 1.0) if density > 0.0 else 1.0


@kernel
def _let_drift(fastest: float, axes: Records, channels: Records, p: Floats, walk_s2: float) -> None:
    """Give each axis its drift, and add the process noise `walk_s2` × drift²."""
    for i in range(len(axes)):
        channels[i].drift = axes[i].grade * fastest
        p[i, i] += walk_s2 * channels[i].drift ** 2


@kernel
def _close(segment: _Segment, channels: Records) -> bool:
    """Returns whether the accelerometer is alive: one that is constant is a driver's filler."""
    axes, alive = len(channels) - 3, False
    for i in range(len(channels)):
        close(channels[i])
        segment.broken |= i < axes and channels[i].samples == 0
        alive |= i >= axes and channels[i].variances[0] > 0.0
    return alive


@kernel
def _run(
    params: Records,
    segments: Records,
    strapdowns: Records,
    gravities: Records,
    holds: Records,
    rests: Records,
    channels: Records,
    priors: Records,
    axes: Records,
    x: Floats,
    p: Floats,
    ticks: Records,
    cells: Records,
) -> None:
    given, segment, s, hold, rest = params[0], segments[0], strapdowns[0], holds[0], rests[0]
    n, learning = cells.shape[1], not given.freeze_bias
    for k in range(cells.shape[0]):
        tick = ticks[k]
        if learning and not tick.events & events.RESENT:
            _take_in(segment, s, channels, tick, cells, k)
        if tick.restart:
            lose_sight(rest)
        if learning and tick.rewound:
            _reopen(rest, axes, priors, x, p)
        if learning and tick.verdict != UNKNOWN:
            t, quiet, alive = segment.duration, tick.verdict == STILL, _close(segment, channels)
            walk_s2 = t * (_WALK_S if hold.segments > 0 else _MOVING_WALK_S)
            if rest.resting or rest.rested_s == 0.0:  # In motion the noise level is less sure.
                _gauge(axes, cells[k], tick.period)
            _let_drift(given.bias_drift_rad_s2, axes, channels, p, walk_s2)
            if n == 3 and alive and given.bias_from_gravity and not (segment.broken or s.lost):
                learn_from_gravity(gravities[0], s, x, p)
            else:
                stop(gravities[0])
            advance(hold, channels, quiet, MOVING if segment.broken else segment.hint, t)
            learn_at_rest(rest, hold, channels, priors, x, p, quiet, t)
            _publish(axes, x, p)
            if n == 3:
                feed_back(s, x)
                begin(s)
            segment.duration, segment.hint, segment.broken = 0.0, STILL, False
        for i in range(n):
            cells[k, i].bias, cells[k, i].bias_std = cells[k, i].bias + axes[i].bias, axes[i].std


class Bias(Stage):
    def __init__(self, params: BiasParams, axes: int) -> None:
        states = STATES if axes == 3 else axes
        self.x, self.covariance = np.zeros(states), np.zeros((states, states))
        self._segment, self._rest = allocate(_Segment, 1), allocate(Rest, 1)
        self._priors, self._axes = allocate(Prior, axes), allocate(_Axis, axes)
        self._seeded: object = None
        channels = allocate(Channel, axes + 3)
        set_column(channels, "drift", _ACCEL_DRIFT)
        super().__init__(
            _run,
            params,
            self._segment,
            allocate(Strapdown, 1),
            allocate(Gravity, 1),
            allocate(Hold, 1),
            self._rest,
            channels,
            self._priors,
            self._axes,
            self.x,
            self.covariance,
        )

    def configure(self, params: BiasParams) -> None:
        axes = len(self._axes)
        seeds = per_axis("initial_bias_rad_s", params.initial_bias_rad_s, axes)
        stds = per_axis("initial_bias_std_rad_s", params.initial_bias_std_rad_s, axes)
        if (seeds, stds) != self._seeded:
            self._seeded = seeds, stds
            set_column(self._priors, "seed", seeds)
            set_column(self._priors, "std", stds)
            set_column(self._axes, "bias", seeds)
            _reopen(self._rest[0], self._axes, self._priors, self.x, self.covariance)
            set_column(self._segment, "broken", True)
        if params.freeze_bias or not params.remove_bias:  # The stage is about to miss samples.
            lose_sight(self._rest[0])
            set_column(self._segment, "broken", True)
        set_column(self._rest, "wait_s", params.bias_wait_s)
        super().configure(params)
