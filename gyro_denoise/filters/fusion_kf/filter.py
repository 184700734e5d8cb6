"""The fusion filter: accelerometers make the gyro's bias observable, and smooth its rate.

With one ordinary IMU, the stream's bias stage learns the bias from gravity and from rest, and
the two states here, rate and angular acceleration, smooth the rate. An axis that also has a
measured angle or angular acceleration uses the five-state filter instead, for as long as those
measurements keep coming.
"""

from dataclasses import dataclass

from gyro_denoise.block import Cell, Stage
from gyro_denoise.filters.base import FilterSpec
from gyro_denoise.filters.fusion_kf.five_state import METERS, FiveState, FiveStateParams, fuse
from gyro_denoise.filters.fusion_kf.noise_meter import NoiseMeter
from gyro_denoise.filters.motion import MEAN_GAIN, motion_variance
from gyro_denoise.kernel import Records, allocate, inline, kernel
from gyro_denoise.params import param

_AGILITY_GAIN = 0.002  # The share of the motion term that becomes process noise,
_AGILITY_DECAY = 0.97  # and how much of that is left a sample later.
_LARGEST_AGILITY = 1e8


@dataclass(frozen=True)
class FusionParams(FiveStateParams):
    rest_bandwidth_hz: float = param(
        0.3,
        "One IMU: bandwidth of the rate smoother at rest. Motion opens it",
        low=1e-3,
        high=1e3,
    )


class _Tracker:
    """Rate and its change per sample; variances are over the noise variance."""

    running: bool
    rate: float
    slope: float
    p_rate: float
    p_cross: float
    p_slope: float
    agility: float  # process noise of the slope, as the motion has asked for it
    mean_innovation: float


@inline
def _track(s: _Tracker, calm: float, cell: Cell) -> None:
    s.rate += s.slope
    v = cell.rate - s.rate
    s.mean_innovation += MEAN_GAIN * (v - s.mean_innovation)
    motion = motion_variance(v, s.mean_innovation, cell.variance) * (1.0 / cell.variance)
    motion = min(motion, _LARGEST_AGILITY)
    s.agility = max(_AGILITY_DECAY * s.agility + _AGILITY_GAIN * min(motion, 4.0), 1e-20)

    s.p_rate += 2.0 * s.p_cross + s.p_slope + motion  # P = APA' + Q
    s.p_cross += s.p_slope
    s.p_slope += calm + s.agility
    inverse = 1.0 / (s.p_rate + 1.0)
    cell.innovation, cell.innovation_variance = v, cell.variance * (s.p_rate + 1.0)
    gain, slope_gain = s.p_rate * inverse, s.p_cross * inverse
    s.rate, s.slope = s.rate + gain * v, s.slope + slope_gain * v
    s.p_rate, s.p_cross, s.p_slope = gain, slope_gain, s.p_slope - slope_gain * s.p_cross
    cell.output, cell.r, cell.gain = s.rate, cell.variance, gain


@kernel
def _run(
    params: Records,
    trackers: Records,
    fusers: Records,
    meters: Records,
    ticks: Records,
    cells: Records,
) -> None:
    p = params[0]
    for k in range(cells.shape[0]):
        period = ticks[k].period
        corner = min(6.283 * p.rest_bandwidth_hz * period, 1.0)  # rad per sample
        calm = (corner * corner) ** 2  # Q / R of the slope, at rest
        for axis in range(cells.shape[1]):
            s, cell = trackers[axis], cells[k, axis]
            if not cell.good:
                continue
            if s.running and cell.variance > 0.0 and not cell.restart:
                _track(s, calm, cell)
            else:
                s.running, s.rate, s.p_rate = cell.variance > 0.0, cell.rate, 1.0
                s.slope = s.p_cross = s.p_slope = s.agility = s.mean_innovation = 0.0
            measured = cell.angle == cell.angle or cell.angular_accel == cell.angular_accel
            if period > 0.0 and (measured or fusers[axis].started):
                fuse(p, fusers[axis], meters[axis], period, cell)


def _make(params: FusionParams, axes: int) -> Stage:
    meters = allocate(NoiseMeter, axes, METERS)
    return Stage(_run, params, allocate(_Tracker, axes), allocate(FiveState, axes), meters)


SPEC = FilterSpec(
    "fusion_kf",
    "gyro and accelerometers together; removes bias",
    FusionParams,
    _make,
    defaults={"remove_bias": True},
)
