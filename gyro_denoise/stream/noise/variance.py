"""What each window teaches about an axis's noise variance, and whether it is quiet.

Taking motion for noise is the worst mistake a denoiser can make. A variance has one of four
sources, each of which gives way to the next, and until there is one the filters pass samples
through:

- SIBLING: another axis's variance, if this axis has been about as quiet;
- RECALLED: what an earlier run learnt;
- FLOOR: a flat, unchanging top of the spectrum, under smooth motion;
- REST: a steady window. The less it looks like a gyro's noise, the longer it must last.

The quietest stretch ever seen is a ceiling on them all. A variance above it is dropped at once, and
only a long spell with every axis at rest raises it.
"""

import math

from gyro_denoise.block import MOVING, STILL
from gyro_denoise.stream.noise import window
from gyro_denoise.stream.noise.colour import Spectrum
from gyro_denoise.stream.noise.window import Window
from gyro_denoise.stream.segments import Channel

UNLEARNT, SIBLING, RECALLED, FLOOR, REST = 0, 1, 2, 3, 4

# How much evidence a variance needs.
_FEWEST_SAMPLES = 30  # give a deviation to 13 %; loud noise needs twice as many
_WAIT_S = 2.5  # for noise that is coloured, or loud while another axis moves
_RISE_S = 8.0  # for noise that is louder than the ceiling,
_RISE_SETBACK = 4  # and each window that disagrees takes back this many
_FLOOR_S, _FLOOR_SAMPLES = 1.0, 400  # for a floor, which rests on a fraction of the band
_BELIEVED_PARTS = 24  # for all of a coloured component, which at first may be the start of motion
_MEMORY_PARTS = 240  # A variance follows slowly, or faint motion would ratchet it up.

# What a gyro's noise can be. All are ratios of variances.
_LARGEST_RISE = 150.0  # over the quietest stretch of any axis; more is the machine shaking
_USUAL_RATIO, _WIDEST_RATIO = 4.0, 16.0  # between the axes of one sensor
_FALL = 2.0  # A steady window this much quieter replaces the variance.
_FLAT = (0.92, 1.2)  # `energy2` over `energy4` on a floor: motors lower it, and motion raises it
_FLAT_MEAN = 1.08  # the same over many windows. Motion that is a random walk gives 7/6.
_FLOOR_CHANGE, _FLOOR_CREEP = 1.6, 1.2  # between two windows on one floor, and two such floors
_MOTOR_CORRELATION = -0.35  # lag-1; below this, loud noise is taken for motors
_CORRELATION_CHANGE = 0.25  # of that correlation. A sensor that gets noisier keeps its colour.

# Chance, in standard deviations.
_SAME_SIGMAS = 3.0  # Within this, a window shows the known variance.
_QUIET_SIGMAS = 6.0  # Lenient, as real noise has long tails and a false alarm cuts a stretch.
_QUIET_BATCH_RATIO = 7.0  # The same leniency for the batch variance.
_FOURTH_CORRELATION = -0.8  # lag-1, of the fourth differences of white noise


def _at_most(energy1: float, samples: float) -> float:
    """The largest true energy that could have given this one. Differences correlate by -0.5."""
    return energy1 * max(1.0 / window.margin(samples, -0.5, -window.SURE_SIGMAS), _FALL**2)


class Sensor:
    """What the live axes show together."""

    def __init__(self, gyro: list[Channel]) -> None:
        self.gyro = gyro
        self.small = 0.0  # Up to this variance, even coloured noise may be the sensor's.
        self.part_s, self.part_samples = 0.0, 0
        self.resting = 0  # windows in a row in which each was steady, and plainly white or small
        self.alike = False  # their high-frequency noise is of one size
        self.least_ever = 0.0  # the least `latest1` of any of them, ever
        self.least_now = 0.0  # the least `energy1` of their present windows
        self.least_variance = 0.0  # that one of them has found for itself

    def survey(self, axes: "list[AxisNoise]") -> None:
        resting, least4, most4 = True, math.inf, 0.0
        self.least_variance = self.least_now = math.inf
        for axis in axes:
            w = axis.window
            axis.lower_ceiling()
            if w.parts == 0:
                continue
            self.least_ever = min(self.least_ever, w.latest1 + w.quantisation)
            self.least_now = min(self.least_now, w.energy1 + w.quantisation)
            plain = w.is_white() and w.r1() > _MOTOR_CORRELATION
            resting &= axis.steady > 0 and (plain or w.variance <= self.small)
            least4, most4 = min(least4, w.energy4), max(most4, w.energy4)
            if axis.source >= FLOOR:
                self.least_variance = min(self.least_variance, axis.learnt)
        self.resting = self.resting + 1 if resting else 0
        self.alike = most4 <= _USUAL_RATIO * least4

    def could_be_noise(self, w: Window) -> bool:
        limit = min(_LARGEST_RISE * self.least_ever, _WIDEST_RATIO * self.least_now)
        return w.variance <= self.small or w.energy1 < limit

    def is_sensor_noise(self, w: Window) -> bool:
        """Loud high frequencies are noise only if each axis has its own, and none was far less."""
        if w.energy4 <= self.small:
            return True
        if not (self.alike or self.resting > 0) or w.energy4 >= _LARGEST_RISE * self.least_ever:
            return False
        for other in self.gyro:
            if other is not w.channel and w.is_correlated_with(other):
                return False
        return True


class AxisNoise:
    def __init__(self, channel: Channel, sensor: Sensor) -> None:
        self.window, self._spectrum, self._sensor = Window(channel), Spectrum(), sensor
        self.source = UNLEARNT
        self.given = 0.0  # a variance that overrides the learnt one, if above 0
        self.learnt = 0.0
        self.variance = 0.0  # what the filters take the noise to be; 0 while it is not known
        self._ceiling = 0.0  # on the noise's `energy1`
        self._least_energy4 = self.least_energy1 = 0.0  # `energy4` and `latest1`, of any window
        # Running means over the windows of rest.
        self._weight = 0
        self._rest_variance = self._batch_variance = self.energy1 = 0.0
        self._white_floor = 0.0  # above 0, the part of that variance which is surely noise
        # Windows in a row that showed each kind of evidence, and means over the flat ones.
        self.steady = self._louder = self._flat = 0
        self._flat4 = self._flat_slope = 0.0

    def settle(self) -> None:
        """Call this when the given or the learnt variance may have changed."""
        self.variance = self.given or self.learnt

    def own(self) -> tuple[float, float]:
        """The variance and `energy1` that are worth keeping for the next start, or zeros."""
        return (self.learnt, self.energy1) if self.source >= RECALLED else (0.0, 0.0)

    def recall(self, variance: float, energy1: float) -> None:
        self.source = RECALLED if variance > 0.0 else UNLEARNT
        self.learnt, self.energy1 = variance, energy1
        self.settle()

    def retime(self, had_period: bool) -> None:
        """At another sample rate, the noise is another too."""
        self._ceiling = self.least_energy1 = self._least_energy4 = math.inf
        self._weight = 0
        if self.source == RECALLED and had_period:
            self.source, self.learnt = UNLEARNT, 0.0
            self.settle()

    def slow_variance(self) -> float:
        """Of the white noise whose means over a segment would scatter as this noise's do."""
        if self.source == REST and self._white_floor == 0.0:
            return self._batch_variance
        return self.variance

    def whiteness(self) -> float:
        """Half the noise's mean step², over `variance`: 1 if it is white, less if low-passed."""
        energy1 = self.variance if self.source == UNLEARNT else self.energy1
        energy1 = self.least_energy1 if energy1 > self._ceiling else energy1
        return energy1 / self.variance if energy1 < self.variance else 1.0

    def lower_ceiling(self) -> None:
        w = self.window
        self.steady = self.steady + 1 if self._is_long() and w.is_steady() else 0
        if w.parts > 0:
            latest = w.latest1 + w.quantisation
            self.least_energy1 = min(self.least_energy1, latest)
            self._ceiling = min(self._ceiling, _at_most(latest, 2.0 * self._sensor.part_samples))
        if self.steady > 0:
            self._ceiling = min(self._ceiling, _at_most(w.energy1 + w.quantisation, w.samples))

    def judge(self) -> int:
        """Learn from a live axis's window, and give its verdict."""
        w, sensor = self.window, self._sensor
        if self.source != UNLEARNT and self.energy1 > self._ceiling:
            self.source, self.learnt = UNLEARNT, 0.0  # What we learnt was not noise after all.
            return MOVING  # A part with no variance makes the filter start afresh.
        if not self._is_long():
            return MOVING
        self._least_energy4 = min(self._least_energy4, w.energy4 + w.quantisation)
        self._follow()
        if self.source != REST and sensor.is_sensor_noise(w):
            self._look_for_floor()
            if self.steady > 0 and w.energy1 <= self._ceiling and sensor.could_be_noise(w):
                self._look_for_rest()
        if self.source <= SIBLING:
            self._borrow()
        return STILL if self.source == REST and self._is_quiet() else MOVING

    def _is_long(self) -> bool:
        w = self.window
        fewest = _FEWEST_SAMPLES if w.variance <= self._sensor.small else 2 * _FEWEST_SAMPLES
        return w.parts >= window.PARTS // 2 and w.samples >= fewest

    def _is_quiet(self) -> bool:
        """The window holds nothing but the known noise."""
        w, r1 = self.window, window.correlation(self.energy1, self._rest_variance)
        known = max(self._rest_variance, w.quantisation)
        return (
            w.variance < known * window.margin(w.samples, r1, _QUIET_SIGMAS)
            and w.peak < known * window.margin(w.part_length(), r1, _QUIET_SIGMAS + 1.0)
            and w.batch_variance < _QUIET_BATCH_RATIO * max(self._batch_variance, known)
        )

    def _borrow(self) -> None:
        least = self._sensor.least_variance
        borrowed = min(least, self._least_energy4, self._ceiling)
        alike = min(self._least_energy4, self.least_energy1) < _USUAL_RATIO * least < math.inf
        if alike and (borrowed < self._ceiling or borrowed <= self._sensor.small):
            self.source, self.learnt, self.energy1 = SIBLING, borrowed, borrowed

    def _look_for_floor(self) -> None:
        """In motion, the noise may still show as a flat, unchanging top half of the spectrum."""
        w, sensor = self.window, self._sensor
        slope = w.energy2 / max(w.energy4, window.SMALLEST_VARIANCE)
        chance = window.margin(sensor.part_samples, _FOURTH_CORRELATION, _SAME_SIGMAS)
        flat = w.parts == window.PARTS and _FLAT[0] < slope < _FLAT[1]
        flat &= w.peak4 < chance * w.energy4
        same = self._flat4 < _FLOOR_CHANGE * w.energy4 < _FLOOR_CHANGE**2 * self._flat4
        self._flat = self._flat + 1 if flat and (same or self._flat == 0) else 0
        if self._flat == 0:
            return
        weight = 1.0 / min(self._flat, _MEMORY_PARTS)
        self._flat4 += weight * (w.energy4 - self._flat4)
        self._flat_slope += weight * (slope - self._flat_slope)
        lasted = self._flat * sensor.part_s >= _FLOOR_S
        lasted &= self._flat * sensor.part_samples >= _FLOOR_SAMPLES
        highest = _FLOOR_CREEP * self.learnt if self.source == FLOOR else math.inf
        if lasted and self._flat_slope < _FLAT_MEAN and self._flat4 < min(self._ceiling, highest):
            self.source, self.learnt, self.energy1 = FLOOR, self._flat4, self._flat4

    def _look_for_rest(self) -> None:
        """Adopt a steady window: at once if it is plainly noise, and otherwise after a wait."""
        w, sensor, spectrum = self.window, self._sensor, self._spectrum
        small, wait = w.variance <= sensor.small, max(_WAIT_S / sensor.part_s, 0.5 * window.PARTS)
        if w.is_white():
            if small or ((sensor.resting > 0 or self.steady >= wait) and not w.is_tonal()):
                self._white_floor, spectrum.undecided = 0.0, False
                self._adopt(1)
        elif small and sensor.resting > 0:  # A ride over the ground looks like this on one axis.
            spectrum.frames *= sensor.resting > 1
            if spectrum.add_part(w.channel, sensor.part_samples) and sensor.resting >= wait:
                self._rest_variance, self.energy1 = w.variance, w.energy1
                self._split_colour()
                self._adopt(1)
                self._weight = _BELIEVED_PARTS

    def _follow(self) -> None:
        """Keep a variance, or a ceiling, up with the later windows."""
        w, sensor = self.window, self._sensor
        louder, possible = w.energy1 > self._ceiling, sensor.could_be_noise(w)
        if self.source == REST:
            r1 = window.correlation(self.energy1, self._rest_variance)
            samples = float(w.samples * self._weight) / (w.parts + self._weight)
            chance = window.margin(samples, r1, _SAME_SIGMAS)
            louder = w.variance > chance * self._rest_variance
            possible &= abs(w.r1() - r1) < _CORRELATION_CHANGE
            if self.steady and _FALL * chance * (w.variance + w.quantisation) < self._rest_variance:
                self._weight = 0
        risen = louder and possible and sensor.resting > 0
        self._louder = max(self._louder + (1 if risen else -_RISE_SETBACK), 0)
        if self._louder * sensor.part_s >= _RISE_S:
            self._louder, self._weight, self._ceiling, louder = 0, 0, math.inf, False
        if self.source == REST and not louder and self.steady > 0:
            self._refine()

    def _refine(self) -> None:
        w, sensor, spectrum = self.window, self._sensor, self._spectrum
        if self._weight == 0:
            spectrum.frames = 0.0
            if w.is_white():
                self._white_floor, spectrum.undecided = 0.0, False
        sampling = spectrum.undecided and sensor.resting > 0
        changed = sampling and spectrum.add_part(w.channel, sensor.part_samples)
        if changed and self._weight >= _BELIEVED_PARTS:
            self._split_colour()
        if self._weight < _BELIEVED_PARTS:
            self._adopt(self._weight + 1)
        elif sensor.resting > 0:
            self._adopt(_MEMORY_PARTS)

    def _split_colour(self) -> None:
        period = self._sensor.part_s / self._sensor.part_samples
        self._white_floor = self._spectrum.white_floor(
            self._rest_variance, self.energy1, self.window, period
        )

    def _adopt(self, weight: int) -> None:
        """Move the variance towards this window's; a `weight` of 1 replaces it."""
        w = self.window
        self.source, self._weight = REST, max(weight, w.parts)
        self._rest_variance += (w.variance - self._rest_variance) / weight
        self._batch_variance += (w.batch_variance - self._batch_variance) / weight
        self.energy1 += (w.energy1 - self.energy1) / weight
        # Correlated noise averages out more slowly, so filters must take it for larger.
        r1 = max(window.correlation(self.energy1, self._rest_variance), 0.0)
        believed = min(1.0, float(self._weight) / _BELIEVED_PARTS) ** 2
        learnt = self._white_floor or self._rest_variance * (1.0 + 2.0 * believed * r1)
        self.learnt = max(learnt, 0.5 * w.quantisation)  # A change of one quantum is no motion.
