"""What each window teaches about an axis's noise variance, and whether it is quiet.

Taking motion for noise is the worst mistake a denoiser can make. A level has one of four sources,
each of which gives way to the next, and until there is one the filters pass samples through:

- SIBLING: another axis's level, if this axis has been about as quiet;
- RECALLED: what an earlier run learnt;
- FLOOR: a flat, unchanging top of the spectrum, under smooth motion;
- REST: a steady window. The less it looks like a gyro's noise, the longer it must last.

The quietest stretch ever seen is a ceiling on them all. A level above it is dropped at once, and
only a long spell with every axis at rest raises it.
"""

import math
from dataclasses import dataclass

from gyro_denoise.block import MOVING, STILL, UNKNOWN
from gyro_denoise.kernel import Records, inline, kernel, seldom
from gyro_denoise.params import param
from gyro_denoise.stream.noise.hump import Spectrum, floor_under, listen
from gyro_denoise.stream.noise.window import (
    PARTS,
    SMALLEST_VARIANCE,
    SURE_SIGMAS,
    Window,
    correlation,
    is_shared,
    is_steady,
    is_tonal,
    is_white,
    margin,
)
from gyro_denoise.stream.segments import Sums

UNLEARNT, SIBLING, RECALLED, FLOOR, REST = range(5)

# How much evidence a level needs.
_FEWEST_SAMPLES = 30  # give a deviation to 13 %; loud noise needs twice as many
_WAIT_S = 2.5  # for noise that is coloured, or loud while another axis moves
_RISE_S = 8.0  # for noise that is louder than the ceiling,
_RISE_SETBACK = 4  # and each window that disagrees takes back this many
_FLOOR_S, _FLOOR_SAMPLES = 1.0, 400  # for a floor, which rests on a fraction of the band
_BELIEVED_PARTS = 24  # for all of a colour, which in a short rest may be the start of motion
_MEMORY_PARTS = 240  # A level follows slowly, or faint motion would ratchet it up.

# What a gyro's noise can be. All are ratios of variances.
_LARGEST_RISE = 150.0  # over the quietest stretch of any axis; more is the machine shaking
_USUAL_SPREAD, _WIDEST_SPREAD = 4.0, 16.0  # between the axes of one sensor
_FALL = 2.0  # A steady window this much quieter replaces the level.
_FLAT = (0.92, 1.2)  # `energy2` over `energy4` on a floor: motors lower it, and motion raises it
_FLAT_MEAN = 1.08  # the same over many windows. Motion that is a random walk gives 7/6.
_FLOOR_CHANGE, _FLOOR_CREEP = 1.6, 1.2  # between two windows on one floor, and two such floors
_MOTOR_CORRELATION = -0.35  # lag-1; below this, a loud hiss is taken for motors
_COLOUR_CHANGE = 0.25  # of that correlation. A sensor that gets noisier keeps its colour.

# Chance, in standard deviations.
_SAME_SIGMAS = 3.0  # Within this, a window shows the known level.
_QUIET_SIGMAS = 6.0  # Lenient, as real noise has long tails and a false alarm cuts a stretch.
_QUIET_WANDER = 7.0  # The same leniency for the scatter of the parts' means, as a ratio.
_FOURTH_CORRELATION = -0.8  # lag-1, of the fourth differences of white noise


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
    """One axis."""

    source: int
    given: float  # a variance that overrides the learnt one, if above 0
    learnt: float  # the variance for the filters
    ceiling: float  # on the noise's `energy1`
    quietest4: float  # the least `energy4` of any window,
    quietest1: float  # and the least `latest1`
    # Running means over the windows of rest.
    weight: int
    variance: float
    wander: float
    energy1: float
    hump_floor: float  # above 0, the part of `variance` that is surely noise
    # Windows in a row that showed each kind of evidence.
    steady: int
    louder: int
    flat: int
    # Means over the flat ones.
    flat4: float
    flat_slope: float


class Sensor:
    """What the live axes show together."""

    part_s: float
    part_samples: int
    resting: int  # windows in a row in which each was steady, and either plainly white or small
    alike: bool  # their hiss is of one size
    quietest: float  # the least `latest1` of any of them, ever
    calmest: float  # the least `energy1` of their present windows
    least_level: float  # that one of them has found for itself


@inline
def _is_small(p: NoiseParams, variance: float) -> bool:
    return variance <= p.coloured_noise_limit_rad_s**2


@inline
def _is_possible(p: NoiseParams, w: Window, sensor: Sensor) -> bool:
    loudest = min(_LARGEST_RISE * sensor.quietest, _WIDEST_SPREAD * sensor.calmest)
    return _is_small(p, w.variance) or w.energy1 < loudest


@inline
def _is_long(p: NoiseParams, w: Window) -> bool:
    fewest = _FEWEST_SAMPLES if _is_small(p, w.variance) else 2 * _FEWEST_SAMPLES
    return w.parts >= PARTS // 2 and w.samples >= fewest


@kernel
def _adopt(level: Level, w: Window, weight: int) -> None:
    """Move the level towards this window; a `weight` of 1 replaces it."""
    level.source, level.weight = REST, max(weight, w.parts)
    level.variance += (w.variance - level.variance) / weight
    level.wander += (w.wander - level.wander) / weight
    level.energy1 += (w.energy1 - level.energy1) / weight
    # Correlated noise averages out more slowly, so filters must take it for larger.
    r1 = max(correlation(level.energy1, level.variance), 0.0)
    believed = min(1.0, level.weight / _BELIEVED_PARTS) ** 2
    level.learnt = level.hump_floor or level.variance * (1.0 + 2.0 * believed * r1)
    level.learnt = max(level.learnt, 0.5 * w.flicker)  # One step of a rounded rate is no motion.


@kernel
def _look_for_floor(level: Level, w: Window, sensor: Sensor) -> None:
    """In motion, the noise may still show as a flat, unchanging top half of the spectrum."""
    slope = w.energy2 / max(w.energy4, SMALLEST_VARIANCE)
    flat = w.parts == PARTS and _FLAT[0] < slope < _FLAT[1]
    flat &= w.loudest4 < margin(sensor.part_samples, _FOURTH_CORRELATION, _SAME_SIGMAS) * w.energy4
    same = level.flat4 < _FLOOR_CHANGE * w.energy4 < _FLOOR_CHANGE**2 * level.flat4
    level.flat = level.flat + 1 if flat and (same or level.flat == 0) else 0
    if level.flat == 0:
        return
    weight = 1.0 / min(level.flat, _MEMORY_PARTS)
    level.flat4 += weight * (w.energy4 - level.flat4)
    level.flat_slope += weight * (slope - level.flat_slope)
    lasted = level.flat * sensor.part_s >= _FLOOR_S
    lasted &= level.flat * sensor.part_samples >= _FLOOR_SAMPLES
    highest = min(level.ceiling, _FLOOR_CREEP * level.learnt if level.source == FLOOR else math.inf)
    if lasted and level.flat_slope < _FLAT_MEAN and level.flat4 < highest:
        level.source, level.learnt, level.energy1 = FLOOR, level.flat4, level.flat4


@kernel
def _weigh_colour(level: Level, w: Window, spectrum: Spectrum, sensor: Sensor) -> None:
    period = sensor.part_s / sensor.part_samples
    level.hump_floor = floor_under(spectrum, level.variance, level.energy1, w, period)


@kernel
def _look_for_rest(
    p: NoiseParams, level: Level, w: Window, sums: Sums, spectrum: Spectrum, sensor: Sensor
) -> None:
    """Adopt a steady window: at once if it is plainly noise, and otherwise after a wait."""
    small, wait = _is_small(p, w.variance), max(_WAIT_S / sensor.part_s, PARTS / 2)
    if is_white(w):
        if small or ((sensor.resting > 0 or level.steady >= wait) and not is_tonal(sums)):
            level.hump_floor, spectrum.undecided = 0.0, False
            _adopt(level, w, 1)
    elif small and sensor.resting > 0:  # A ride over the ground looks like this on one axis.
        spectrum.frames *= sensor.resting > 1
        if listen(spectrum, sums, sensor.part_samples) and sensor.resting >= wait:
            level.variance, level.energy1 = w.variance, w.energy1
            _weigh_colour(level, w, spectrum, sensor)
            _adopt(level, w, 1)
            level.weight = _BELIEVED_PARTS


@kernel
def _follow(
    p: NoiseParams, level: Level, w: Window, sums: Sums, spectrum: Spectrum, sensor: Sensor
) -> None:
    """Keep a level, or a ceiling, up with the later windows."""
    known, louder, possible = level.source == REST, w.energy1 > level.ceiling, True
    if known:
        r1 = correlation(level.energy1, level.variance)
        chance = margin(w.samples * level.weight / (w.parts + level.weight), r1, _SAME_SIGMAS)
        louder = w.variance > chance * level.variance
        possible = abs(correlation(w.energy1, w.variance) - r1) < _COLOUR_CHANGE
        if level.steady and _FALL * chance * (w.variance + w.flicker) < level.variance:
            level.weight = 0
    possible &= _is_possible(p, w, sensor)
    risen = louder and possible and sensor.resting > 0
    level.louder = max(level.louder + (1 if risen else -_RISE_SETBACK), 0)
    if level.louder * sensor.part_s >= _RISE_S:
        level.louder, level.weight, level.ceiling, louder = 0, 0, math.inf, False
    if not known or louder or level.steady == 0:
        return
    if level.weight == 0:
        spectrum.frames = 0.0
        if is_white(w):
            level.hump_floor, spectrum.undecided = 0.0, False
    if spectrum.undecided and sensor.resting > 0:
        changed = listen(spectrum, sums, sensor.part_samples)
        if changed and level.weight >= _BELIEVED_PARTS:
            _weigh_colour(level, w, spectrum, sensor)
    if level.weight < _BELIEVED_PARTS:
        _adopt(level, w, level.weight + 1)
    elif sensor.resting > 0:
        _adopt(level, w, _MEMORY_PARTS)


@kernel
def _is_quiet(level: Level, w: Window) -> bool:
    """The window holds nothing but the known noise."""
    r1, known = correlation(level.energy1, level.variance), max(level.variance, w.flicker)
    return (
        w.variance < known * margin(w.samples, r1, _QUIET_SIGMAS)
        and w.loudest < known * margin(w.samples / w.parts, r1, _QUIET_SIGMAS + 1.0)
        and w.wander < _QUIET_WANDER * max(level.wander, known)
    )


@kernel
def _judge(
    p: NoiseParams,
    level: Level,
    w: Window,
    spectrum: Spectrum,
    sums: Records,
    axis: int,
    sensor: Sensor,
) -> int:
    """Learn from a live axis's window, and give its verdict."""
    if level.source != UNLEARNT and level.energy1 > level.ceiling:
        level.source, level.learnt = UNLEARNT, 0.0  # What we learnt was not noise after all.
        return MOVING  # A part with no level makes the filter start afresh.
    if not _is_long(p, w):
        return MOVING
    level.quietest4 = min(level.quietest4, w.energy4 + w.flicker)
    _follow(p, level, w, sums[axis], spectrum, sensor)
    if level.source != REST:
        # A loud hiss is the sensor's only if each axis has its own, and none was ever far quieter.
        likely = sensor.alike or sensor.resting > 0
        likely &= w.energy4 < _LARGEST_RISE * sensor.quietest
        if _is_small(p, w.energy4) or (likely and not is_shared(sums, axis, len(sums) - 3)):
            _look_for_floor(level, w, sensor)
            if level.steady > 0 and w.energy1 <= level.ceiling and _is_possible(p, w, sensor):
                _look_for_rest(p, level, w, sums[axis], spectrum, sensor)
    borrowed = min(sensor.least_level, level.quietest4, level.ceiling)
    alike = min(level.quietest4, level.quietest1) < _USUAL_SPREAD * sensor.least_level < math.inf
    if level.source <= SIBLING and alike and (borrowed < level.ceiling or _is_small(p, borrowed)):
        level.source, level.learnt, level.energy1 = SIBLING, borrowed, borrowed
    return STILL if level.source == REST and _is_quiet(level, w) else MOVING


@inline
def _at_most(energy1: float, samples: float) -> float:
    """The largest true energy that could have given this one. Differences correlate by -0.5."""
    return energy1 * max(1.0 / margin(samples, -0.5, -SURE_SIGMAS), _FALL**2)


@kernel
def _survey(p: NoiseParams, sensor: Sensor, levels: Records, windows: Records) -> None:
    resting, least4, most4 = True, math.inf, 0.0
    sensor.least_level = sensor.calmest = math.inf
    for axis in range(len(levels)):
        level, w = levels[axis], windows[axis]
        level.steady = level.steady + 1 if _is_long(p, w) and is_steady(w) else 0
        if w.parts == 0:
            continue
        latest, whole = w.latest1 + w.flicker, w.energy1 + w.flicker
        sensor.quietest, sensor.calmest = min(sensor.quietest, latest), min(sensor.calmest, whole)
        level.quietest1 = min(level.quietest1, latest)
        level.ceiling = min(level.ceiling, _at_most(latest, 2.0 * sensor.part_samples))
        if level.steady > 0:
            level.ceiling = min(level.ceiling, _at_most(whole, w.samples))
        plain = is_white(w) and correlation(w.energy1, w.variance) > _MOTOR_CORRELATION
        resting &= level.steady > 0 and (plain or _is_small(p, w.variance))
        least4, most4 = min(least4, w.energy4), max(most4, w.energy4)
        if level.source >= FLOOR:
            sensor.least_level = min(sensor.least_level, level.learnt)
    sensor.resting = sensor.resting + 1 if resting else 0
    sensor.alike = most4 <= _USUAL_SPREAD * least4


@seldom
def judge(
    p: NoiseParams,
    sensor: Sensor,
    levels: Records,
    windows: Records,
    spectra: Records,
    sums: Records,
    cells: Records,
) -> int:
    """Give each axis its verdict, UNKNOWN if it is dead or constant. Returns theirs together."""
    _survey(p, sensor, levels, windows)
    still = moving = False
    for axis in range(len(levels)):
        verdict = UNKNOWN
        if windows[axis].parts > 0 and sensor.part_s > 0.0:
            verdict = _judge(p, levels[axis], windows[axis], spectra[axis], sums, axis, sensor)
        cells[axis].verdict = verdict
        still, moving = still or verdict == STILL, moving or verdict == MOVING
    return STILL if still and not moving else MOVING
