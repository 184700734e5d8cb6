"""What each window teaches about an axis's noise variance, and whether it is quiet.

Taking motion for noise is the worst mistake a denoiser can make, so a level is trusted only if it
comes from a steady window that looks like sensor noise (REST), or from a flat floor that stays
under smooth motion for seconds (FLOOR). Until then `Cell.variance` is 0 and filters pass samples
through. A level falls at once when the evidence says so, and rises reluctantly.
"""

import math
from dataclasses import dataclass

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.kernel import Records, kernel
from gyro_denoise.params import param
from gyro_denoise.stream.noise.window import (
    SEGMENTS,
    Window,
    correlation,
    finish_segment,
    flicker,
    is_long_enough,
    is_steady,
    is_white,
    scatter,
    top_energies,
)

UNLEARNT, FLOOR, REST = 0, 1, 2

_WAIT_S = 2.5  # How long doubtful noise must stay steady before it is believed,
_LOUDER_S = 8.0  # and a louder level than the known one.
_FLOOR_S, _FLOOR_SAMPLES = 1.0, 400
_BELIEVED_SEGMENTS, _MEMORY_SEGMENTS = 24, 240
_LARGEST_RISE = 150.0  # Of a variance. More is the machine shaking, not a noisier sensor.
_LARGEST_SPREAD = 4.0  # Likewise between the axes of one sensor.
_EARTH_RATE = 7.3e-5  # rad/s. Nothing that a robot does is smaller.
SMALLEST_VARIANCE = 1e-30


@dataclass(frozen=True)
class NoiseParams:
    noise_std_rad_s: tuple[float, ...] = param(
        (0.0,),
        "Standard deviation of one sample at rest, for all axes or for each; 0 learns it",
        low=0.0,
        high=1e6,
    )
    coloured_noise_limit_rad_s: float = param(
        0.008,
        "Low-passed noise looks like motion, so it is only learnt if its deviation is below this",
        low=0.0,
        high=1e6,
    )


class Level:
    source: int
    given: float  # a variance that overrides the learnt one, if above 0
    learnt: float  # the variance for the filters
    floor: float  # above 0, the part of the quiet variance that is surely noise
    # Running means over quiet windows.
    weight: int
    variance: float
    wander: float
    energy1: float
    energy4: float
    # Segments in a row that showed each kind of evidence.
    steady: int
    louder: int
    flat: int
    flat_energy: float
    flat_slope: float
    # Means of `top_energies` while a coloured window stays steady.
    top24: float
    top48: float
    quantum: float


class Segment:
    length: int
    filled: int
    duration: float
    # What the live axes showed together at the end of the last segment.
    all_noise: bool  # each is steady, and either plainly white or small
    calm: int  # segments in a row of that
    least_energy4: float
    most_energy4: float


@kernel
def _is_small(p: NoiseParams, w: Window) -> bool:
    return w.variance <= p.coloured_noise_limit_rad_s**2


@kernel
def _has_waited(segments: int, segment: Segment) -> bool:
    return segments * segment.duration >= _WAIT_S and segments >= SEGMENTS // 2


@kernel
def _floor_under_hump(level: Level, w: Window) -> float:
    """Coloured noise, or a hump of motion on a white floor? The floor's variance, or 0 if none.

    A sensor's own low-pass leaves a gentle slope, or nothing but quantization at the top.
    """
    gentle = w.energy1 > 0.07 * w.variance and 1.3 * w.energy4 < w.energy1 < 4.0 * w.energy4
    falling = level.top24 > 1.8 * level.top48
    quantization = level.top48 < 3.0 * level.quantum**2 / 12.0
    tiny = w.variance < (0.5 * _EARTH_RATE) ** 2
    return 0.0 if gentle or falling or quantization or tiny else level.top48


@kernel
def _blend(level: Level, w: Window, weight: int) -> None:
    """Move the level towards this window; a `weight` of 1 replaces it."""
    level.source, level.weight = REST, max(weight, w.segments)
    kept = 1.0 - 1.0 / weight
    level.variance = kept * level.variance + w.variance / weight
    level.wander = kept * level.wander + w.wander / weight
    level.energy1 = kept * level.energy1 + w.energy1 / weight
    level.energy4 = kept * level.energy4 + w.energy4 / weight
    # Correlated noise averages out more slowly, so filters must take it for larger. But in a
    # short rest, correlation may be the start of motion.
    r1 = max(correlation(level.energy1, level.variance), 0.0)
    believed = min(1.0, level.weight / _BELIEVED_SEGMENTS) ** 2
    level.learnt = level.floor or level.variance * (1.0 + 2.0 * believed * r1)


@kernel
def _look_for_floor(level: Level, w: Window, segment: Segment) -> None:
    """In motion, the noise may still show as a flat, unchanging top half of the spectrum."""
    flat = (
        w.segments == SEGMENTS
        and 0.92 * w.energy4 < w.energy2 < 1.2 * w.energy4
        and w.loudest4 < (1.0 + 8.0 * math.sqrt(2.0 / segment.length)) * w.energy4
        and (level.flat == 0 or 0.6 * level.flat_energy < w.energy4 < 1.6 * level.flat_energy)
    )
    level.flat = level.flat + 1 if flat else 0
    if flat:
        weight = 1.0 / min(level.flat, _MEMORY_SEGMENTS)
        level.flat_energy += weight * (w.energy4 - level.flat_energy)
        level.flat_slope += weight * (w.energy2 / w.energy4 - level.flat_slope)
    lasted = (
        level.flat * segment.duration >= _FLOOR_S and level.flat * segment.length >= _FLOOR_SAMPLES
    )
    lower = level.source == UNLEARNT or level.flat_energy < 1.2 * level.learnt
    if lasted and lower and level.flat_slope < 1.08:  # Motion that is a random walk gives 7/6.
        level.source, level.learnt, level.energy4 = FLOOR, level.flat_energy, level.flat_energy


@kernel
def _look_for_rest(p: NoiseParams, level: Level, w: Window, segment: Segment) -> None:
    """Adopt a steady window: at once if it is plainly noise, and otherwise after a wait."""
    small = _is_small(p, w)
    if is_white(w):
        if segment.all_noise or small or _has_waited(level.steady, segment):
            level.floor = 0.0
            _blend(level, w, 1)
    elif small and segment.calm > 0:  # Ride over the ground looks like this on one axis alone.
        top24, top48, level.quantum = top_energies(w)
        level.top24 += (top24 - level.top24) / segment.calm
        level.top48 += (top48 - level.top48) / segment.calm
        if _has_waited(segment.calm, segment):
            level.floor = _floor_under_hump(level, w)
            _blend(level, w, 1)
            level.weight = _BELIEVED_SEGMENTS


@kernel
def _refresh(p: NoiseParams, level: Level, w: Window, segment: Segment) -> None:
    """Follow a known level through later steady windows."""
    r1 = correlation(level.energy1, level.variance)
    margin = 1.0 + 3.5 * scatter(r1, w.samples * level.weight / (w.segments + level.weight))
    louder = w.variance > margin * level.variance
    same_colour = abs(correlation(w.energy1, w.variance) - r1) < 0.25
    likely = _is_small(p, w) or w.variance < _LARGEST_RISE * level.variance
    noisier = louder and segment.all_noise and same_colour and likely
    level.louder = max(0, level.louder + (1 if noisier else -4))
    if level.steady == 0:
        return
    quieter = 2.0 * margin * (w.variance + flicker(w)) < level.variance
    if quieter or level.louder * segment.duration >= _LOUDER_S:
        level.louder, level.floor = 0, 0.0 if is_white(w) else level.floor
        _blend(level, w, 1)
    elif not louder and level.weight < _BELIEVED_SEGMENTS:
        _blend(level, w, level.weight + 1)
    elif not louder and segment.all_noise:  # Slowly, or faint motion would ratchet it up.
        _blend(level, w, _MEMORY_SEGMENTS)


@kernel
def _is_quiet(level: Level, w: Window) -> bool:
    """The window holds nothing but the known noise. Lenient: a false alarm cuts a stretch."""
    r1 = correlation(level.energy1, level.variance) if level.source == REST else 0.0
    known = max(level.variance, flicker(w))
    return (
        level.source == REST
        and w.variance < known * (1.0 + 7.0 * scatter(r1, w.samples))
        and w.loudest < known * (1.0 + 12.0 * scatter(r1, w.samples / w.segments))
        and w.wander < 7.0 * max(level.wander, known)
    )


@kernel
def _fits_the_other_axes(p: NoiseParams, w: Window, segment: Segment) -> bool:
    """A loud hiss that differs between the axes is the machine's, unless all of them rest."""
    alike = segment.most_energy4 <= _LARGEST_SPREAD * segment.least_energy4
    return segment.all_noise or alike or w.energy4 <= p.coloured_noise_limit_rad_s**2


@kernel
def _judge(p: NoiseParams, level: Level, w: Window, segment: Segment) -> int:
    """Learn from a window and give its verdict, which is UNKNOWN for a dead or constant axis."""
    if w.segments == 0 or w.variance < SMALLEST_VARIANCE:
        return UNKNOWN
    if not is_long_enough(w):
        return MOVING
    if (
        level.source != UNLEARNT
        and 4.0 * (w.loudest4 + flicker(w)) < level.energy4
        and w.calmest > 0.0
    ):
        level.source, level.learnt = UNLEARNT, 0.0  # What we learnt was not noise after all.
    if level.source == REST:
        _refresh(p, level, w, segment)
    elif _fits_the_other_axes(p, w, segment):
        _look_for_floor(level, w, segment)
        if level.steady > 0:
            _look_for_rest(p, level, w, segment)
    return STILL if _is_quiet(level, w) else MOVING


@kernel
def close_segment(
    p: NoiseParams, segment: Segment, levels: Records, windows: Records, cells: Records
) -> int:
    """Give each axis its verdict, and return theirs together."""
    segment.all_noise, segment.least_energy4, segment.most_energy4 = True, math.inf, 0.0
    for axis in range(len(cells)):
        level, w = levels[axis], windows[axis]
        finish_segment(w, segment.length)
        alive = w.segments > 0 and w.variance >= SMALLEST_VARIANCE
        level.steady = level.steady + 1 if alive and is_long_enough(w) and is_steady(w) else 0
        if alive:
            plain = is_white(w) and w.energy1 < 1.35 * w.variance  # Motors lift the top end.
            segment.all_noise &= level.steady > 0 and (plain or _is_small(p, w))
            segment.least_energy4 = min(segment.least_energy4, w.energy4)
            segment.most_energy4 = max(segment.most_energy4, w.energy4)
    segment.calm = segment.calm + 1 if segment.all_noise else 0
    still = moving = False
    for axis in range(len(cells)):
        verdict = _judge(p, levels[axis], windows[axis], segment)
        cells[axis].verdict = verdict
        still, moving = still or verdict == STILL, moving or verdict == MOVING
    return STILL if still and not moving else MOVING
