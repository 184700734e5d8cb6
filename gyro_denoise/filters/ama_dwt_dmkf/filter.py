"""AMA-DWT-DMKF: a change detector switches between a fast KF, wavelets and a slow KF.

This is the causal form, with no delay. The detector compares moving averages of the newest
samples with what the filter believed before them. After a change the fast filter (KF1) runs,
then trailing Haar shrinkage, then the slow filter (KF2) again. The published form, which works in
frames, is in `ama_frames`.
"""

from gyro_denoise.block import Cell, Stage
from gyro_denoise.filters.ama_dwt_dmkf.frames import make_framed
from gyro_denoise.filters.ama_dwt_dmkf.params import AmaParams
from gyro_denoise.filters.base import Filter, FilterSpec
from gyro_denoise.kernel import Floats, Records, allocate, inline, kernel, vector

_SCALES = 5  # Averages of 1, 2, 4, 8 and 16 samples.
_RING = 32
_MASK = _RING - 1


class _State:
    running: bool
    level: float
    variance: float  # P, over the noise variance
    age: int  # samples since the last change
    now: int  # this sample's place in the rings
    means: Floats = vector(_SCALES * _RING)  # at [scale, sample]: mean of the last 2^scale rates
    levels: Floats = vector(_RING)
    variances: Floats = vector(_RING)


@kernel
def _start(p: AmaParams, s: _State, rate: float) -> None:
    s.level, s.variance, s.age = rate, 1.0, p.transition_samples
    s.means[:] = rate
    s.levels[:] = rate
    s.variances[:] = 1.0


@inline
def _update(p: AmaParams, s: _State, cell: Cell) -> None:
    z, noise, limit = cell.rate, cell.variance, p.change_sigmas * p.change_sigmas
    s.now = (s.now + 1) & _MASK

    # A Haar cascade: each mean is the average of two at the scale below, and half their
    # difference is the detail. Details within 3σ are noise, and shrinkage drops them.
    changed, mean, shrunk = False, z, z
    for scale in range(_SCALES):
        before, share = (s.now - (1 << scale)) & _MASK, 1.0 / (1 << scale)
        moved = mean - s.levels[before]
        changed |= moved * moved > limit * noise * (share + s.variances[before])
        s.means[scale * _RING + s.now] = mean
        detail = 0.5 * (mean - s.means[scale * _RING + before])
        shrunk -= detail if detail * detail < 4.5 * share * noise else 0.0
        mean -= detail
    s.age = 0 if changed else s.age + 1

    v = z - s.level
    if s.age < p.fast_samples:
        s.variance += p.fast_noise + max(0.0, v * v / noise - limit)
    else:
        s.variance += p.slow_noise
    cell.innovation, cell.innovation_variance = v, noise * (s.variance + 1.0)
    gain = s.variance / (s.variance + 1.0)
    s.level += gain * v
    s.variance = gain  # P (1 - K), as R = 1
    s.levels[s.now], s.variances[s.now] = s.level, s.variance
    cell.output = shrunk if p.fast_samples <= s.age < p.transition_samples else s.level
    cell.r, cell.gain = noise, gain


@kernel
def _run(params: Records, states: Records, ticks: Records, cells: Records) -> None:
    for k in range(cells.shape[0]):
        for axis in range(cells.shape[1]):
            s, cell = states[axis], cells[k, axis]
            if not cell.good:
                continue
            trusted = cell.variance > 0.0
            if trusted and s.running and not cell.restart:
                _update(params[0], s, cell)
            elif trusted:
                _start(params[0], s, cell.rate)
            s.running = trusted


def _make(params: AmaParams, axes: int) -> Filter:
    if params.mode != "tracking":
        return make_framed(params, axes)
    return Stage(_run, params, allocate(_State, axes))


SPEC = FilterSpec(
    "ama_dwt_dmkf",
    "change detector, wavelets and a two-mode Kalman filter",
    AmaParams,
    _make,
    cautions={
        "frame": "frame mode is for recordings: samples come out a frame late, "
        "and fast motion is lagged by up to a few times the noise",
        "paper": "paper mode lags all but the largest changes in a frame, "
        "and samples come out a frame late",
    },
)
