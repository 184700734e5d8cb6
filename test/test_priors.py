"""Every prior earns its place: if it is changed a hundredfold, an everyday story ends badly."""

import dataclasses
import functools

import numpy as np
import pytest
from signals import conditions

import gyro_denoise as gd
from gyro_denoise.stream.bias import priors
from gyro_denoise.stream.memory import Memory
from gyro_denoise.units import DEG, GRAVITY

pytestmark = [pytest.mark.heavy, pytest.mark.long]

RATE_HZ, SEED = 20.0, 0
WEAVING = None  # in place of a leg's rate


@dataclasses.dataclass
class Story:
    """In seconds, degrees and °C. A course is a list of (time, value), joined by straight lines."""

    legs: list  # of (duration, rate of turn), or (duration, first rate, last rate)
    limits: dict  # the most that a user would accept of each figure in `outcome`
    bias: tuple = (0.3, -0.2, 0.4)  # Yaw is the last axis.
    change: tuple = ((0, 0),)  # the course of what the bias gains,
    along: tuple = (0.8, -0.6, 1.0)  # and each axis's share of that
    density: float = 0.01  # of the gyro's noise
    dead_band: float = 0.0  # Smaller rates read as zero.
    about: tuple = (0.0, 0.0, 1.0)  # the axis of the turns
    sway: float | tuple = 0.0  # of the rates
    heave: float | None = None  # of the floor, in m/s², if there is an accelerometer
    still: float = np.nan  # what odometry says
    from_s: float = 0.0  # when these three begin
    heat: tuple = ((0, np.nan),)  # the course of the temperature
    saved: tuple = ()  # the bias of an earlier run

    @functools.cached_property
    def recording(self):
        """The gyro's rates, its true bias, and the other inputs."""
        random, turn = np.random.default_rng(SEED), np.hstack([rates(*leg) for leg in self.legs])
        time, axes = np.arange(len(turn)) / RATE_HZ, slice(-len(self.bias), None)
        begun = time >= self.from_s
        waves = begun[:, None] * np.sin(np.outer(time, [5.0, 7.0, 6.0]))
        bias = self.bias + np.outer(np.interp(time, *zip(*self.change)), self.along[axes])
        gyro = bias + np.outer(turn, self.about[axes]) + self.sway * waves[:, axes]
        gyro += random.normal(0.0, self.density * np.sqrt(RATE_HZ), gyro.shape)
        gyro[np.abs(gyro) < self.dead_band] = 0.0
        inputs = {"still": np.where(begun, self.still, np.nan)}
        inputs["temperature"] = np.interp(time, *zip(*self.heat))
        if self.heave is not None:
            inputs["accel"] = random.normal([0.0, 0.0, 1.0] * (GRAVITY + self.heave * waves), 0.005)
        return gyro * DEG, bias * DEG, inputs

    def outcome(self):
        """What a user sees of the yaw bias."""
        gyro, bias, inputs = self.recording
        denoiser = gd.Denoiser("kf", RATE_HZ, remove_bias=True, statistics=False)
        denoiser.recall(Memory(bias_rad_s=tuple(DEG * value for value in self.saved)))
        trace = denoiser.trace(gyro, ["bias", "bias_std"], **inputs)
        error, std = (trace["bias"] - bias)[:, -1] / DEG, trace["bias_std"][:, -1] / DEG
        return {
            "wrong_s": np.count_nonzero(np.abs(error) > 0.1) / RATE_HZ,  # off by 0.1 deg/s
            "lost": abs(error.sum()) / RATE_HZ,  # the angle
            "error": abs(error[-1]),  # This and the rest are at the end.
            "std": std[-1],
            "sigmas": abs(error[-1]) / std[-1],
            "warns": "bias_in_doubt" in conditions(denoiser),
        }

    def faults(self):
        found = self.outcome()
        return {name: found[name] for name, most in self.limits.items() if not found[name] <= most}


def rates(duration_s, *ends):
    time = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    if ends[0] is WEAVING:
        return 20.0 * np.sin(2.0 * np.pi * time / 5.0)
    return np.interp(time, [0.0, duration_s], [ends[0], ends[-1]])


def warming(size, constant_s):
    return tuple((t, -size * np.expm1(-t / constant_s)) for t in range(0, 8 * constant_s, 5))


def heated(last_c, last_change):
    """At first the bias gains 0.03 deg/s per °C."""
    times = (0, 30, 60, 120)
    heat, change = (20, 25, 20, last_c), (0, 0.15, 0, last_change)
    return {"heat": tuple(zip(times, heat)), "change": tuple(zip(times, change))}


def jump(size):
    """In the first drive."""
    return ((25.0, 0.0), (25.1, size))


PARK, DRIVE = (20, 0), (10, WEAVING)
STOPS = [PARK, DRIVE, PARK, DRIVE, PARK, DRIVE, PARK]
CALM, HUM, ROUGH = 0.0, 0.02, 0.3
YAW, SKEW = (0, 0, 1), (0.3, -0.2, 1)
HONEST, QUIET = {"sigmas": 4}, {"error": 0.1, "warns": False}
BIAS, FOG = Story.bias, {"bias": (0.002, 0.001, 0.003), "density": 2e-4}
SHAKEN = {"sway": 0.2, "heave": ROUGH}

STORIES = {
    # At switch-on
    "large yaw bias": Story([PARK], {"wrong_s": 8}, bias=(0.3, -0.2, 4), heave=CALM),
    "larger yaw bias": Story([(40, 0)], {"wrong_s": 15}, bias=(0.3, -0.2, 7)),
    "huge bias": Story([PARK], {"wrong_s": 10}, bias=(9, -8, 13)),
    "starts in a fast turn": Story([(30, 10)], {"error": 1}, heave=CALM),
    "starts in a slow turn": Story([(20, 4), (30, 0)], HONEST),
    "starts in a swaying turn": Story([(20, 5.5)], HONEST | {"error": 1}, sway=0.5),
    "sways on a humming floor": Story([(40, 0)], {"wrong_s": 25}, sway=0.5, heave=HUM),
    "rocks and yaws a little": Story(
        [(8, 0.06), (60, 0)], {"error": 0.025, "wrong_s": 25}, sway=(1.5, 1.5, 0)
    ),
    "sways widely in a turn": Story([(15, 2), DRIVE], HONEST, sway=2),
    "starts on a rough road": Story([(30, 0.7), DRIVE], HONEST, sway=0.5, heave=ROUGH),
    "starts on its wheels": Story([(30, 1)], HONEST, still=0),
    "wheels vouch for a bias": Story([PARK], {"wrong_s": 8}, bias=(0.3, -0.2, 8), still=1),
    "pauses in a bend": Story([DRIVE, (1.5, 1), DRIVE], {"error": 0.5}, heave=CALM),
    "one axis in a bend": Story([DRIVE, (8, 2), DRIVE], HONEST, bias=(0.4,)),
    "one axis at rest": Story([DRIVE, (50, 0)], {"error": 0.1}, bias=(0.4,)),
    "stale memory": Story([(40, 0)], {"wrong_s": 12}, saved=(0.3, -0.2, 2.4)),
    "memory in a turn": Story([(15, 2)], {"error": 0.1}, saved=BIAS),
    "memory a little off": Story([DRIVE], HONEST | {"std": 1}, saved=(0.3, -0.2, 0.2)),
    "dead band": Story([PARK], HONEST | {"std": 1}, bias=(0.05, -0.05, 0.1), dead_band=0.5),
    # Drift
    "steady gyro": Story([(120, 0), (600, WEAVING)], {"std": 0.1}),
    "warms up": Story([(30, 0), (150, WEAVING)], {"lost": 20}, change=warming(1, 200)),
    "warms up briskly": Story([(50, 0), (30, WEAVING)], {"error": 0.1}, change=warming(2.5, 200)),
    "yaw warms up": Story([(12, 0), (30, WEAVING)], {"wrong_s": 20}, BIAS, warming(2.5, 200), SKEW),
    "warm-up fades": Story([(60, 0), (400, WEAVING)], HONEST, change=warming(1, 100)),
    "idles": Story([(120, 0)], {"error": 0.03}, change=warming(1, 200), **SHAKEN, from_s=5),
    "drifts later": Story([(130, 0), (60, WEAVING)], HONEST, BIAS, ((100, 0), (200, 0.5)), YAW),
    "drives for an hour": Story([(90, 0), (3000, WEAVING)], {"std": 7}, change=warming(1, 500)),
    "creeps": Story([(300, 0)], {"error": 0.1}, change=((60, 0), (300, 0.2))),
    "yaw creeps": Story(
        [(200, 0), (300, WEAVING), PARK], {"error": 0.015}, BIAS, ((200, 0), (500, 0.03)), YAW
    ),
    "wanders": Story(
        [(200, 0), (60, WEAVING), PARK], {"sigmas": 3}, BIAS, ((200, 0), (260, 0.06)), YAW
    ),
    "heats": Story([(60, 0), (60, WEAVING)], {"error": 0.25, "std": 0.6}, **heated(35, 0.45)),
    "heats past a bend": Story([(60, 0), (60, WEAVING)], HONEST, **heated(50, 0.3)),
    "fog": Story([(60, 0), (20, 0, 0.02), (40, 0.02)], {"error": 0.005}, **FOG),
    # Jumps
    "steps": Story([PARK, DRIVE, (300, 0)], {"error": 0.02}, BIAS, jump(0.05), YAW, density=0.005),
    "jumps": Story(STOPS, {"wrong_s": 25}, change=jump(3), heave=CALM),
    "recalibrates": Story(STOPS, {"error": 0.1}, change=jump(3), along=YAW, heave=CALM),
    "zeroes itself": Story(STOPS, {"wrong_s": 25}, (0.15, 0.05, 3), jump(-1), (0.1, 0.1, 3)),
    # Turns
    "slow turn": Story([PARK, (100, 1)], QUIET),
    "long turn": Story([PARK, DRIVE, (300, 0.5)], QUIET),
    "turn cancels the bias": Story([PARK, (40, -1)], {"error": 0.1}, bias=(0, 0, 1)),
    "askew turn": Story([PARK, DRIVE, (60, 2)], QUIET, about=(0.7, 0, 0.7)),
    "leaning turn": Story([PARK, DRIVE, (40, 6)], {"lost": 5}, about=(0.04, 0.02, 1), heave=CALM),
    "turntable": Story([PARK, (60, 2)], {"error": 0.1}, still=1),
    "pans": Story([PARK, *[(25, 2), (5, 0)] * 4], QUIET, heave=CALM),
    "scans": Story([PARK, *[(15, 1), (15, -1)] * 3], {"lost": 8}),
    "eases into a turn": Story([PARK, DRIVE, (60, 0.1, 1.5), (20, 1.5)], {"error": 0.1}),
    "drives into a bend": Story([PARK, (30, WEAVING), (60, 0.1, 0.8), (20, 0.8)], {"error": 0.1}),
    "gentle onset": Story([(40, 0), (30, 0, 0.3), (40, 0.3)], {"lost": 5}),
    "faint turn": Story([(60, 0), (80, 0.1)], {"error": 0.04}, density=0.04),
    "rough bend": Story([(40, 0), DRIVE, (120, 0, 0.8)], {"error": 0.1}, **SHAKEN, from_s=40),
}

# The story to try first, if the prior is raised and if it is lowered. It only saves time.
FIRST = {
    "SMALL_BIAS": ("large yaw bias", "starts in a slow turn"),
    "SMALL_BIAS_SCALE": ("starts in a slow turn", "turn cancels the bias"),
    "LARGE_BIAS": ("starts in a fast turn", "huge bias"),
    "LARGE_BIAS_SCALE": ("huge bias", "huge bias"),
    "STALE_MEMORY": ("memory in a turn", "stale memory"),
    "TURN_ON_STD": ("memory a little off", "memory a little off"),
    "DEAD_BAND_STD": ("dead band", "dead band"),
    "MEMS_DENSITY": ("warms up", "fog"),
    "STEADY_WALK": ("steady gyro", "yaw creeps"),
    "SLOPE_S": ("drives for an hour", "warms up"),
    "SLOPE_CHANGE_S": ("warm-up fades", "warms up"),
    "COEFFICIENT_S_C": ("heats", "heats"),
    "COEFFICIENT_CHANGE_C": ("heats past a bend", "heats"),
    "DRIFT_HZ": ("steady gyro", "drifts later"),
    "DRIFT_SLOPE": ("warms up", "warms up"),
    "LIVELY_WALK": ("wanders", "wanders"),
    "WARM_UP": (None, "yaw warms up"),
    "STEEP_SHARE": (None, "warms up briskly"),
    "STEEP_SLOPE": ("warms up briskly", "warms up briskly"),
    "JUMP_HZ": ("askew turn", "jumps"),
    "JUMP_STD": ("jumps", "jumps"),
    "RECALIBRATION_HZ": ("slow turn", "recalibrates"),
    "ZEROING_HZ": ("turn cancels the bias", "zeroes itself"),
    "ZEROING_STD": ("zeroes itself", "zeroes itself"),
    "STARTS_TURNING": ("large yaw bias", "starts in a fast turn"),
    "CHANGE": ("creeps", None),
    "CHANGE_AT_BREAK": (None, "slow turn"),
    "MOVED": ("jumps", "eases into a turn"),
    "RAMP_BEGINS": ("sways on a humming floor", "gentle onset"),
    "SWAY_SPREADS": ("rocks and yaws a little", "rocks and yaws a little"),
    "SETTLES": ("drives into a bend", "faint turn"),
    "RAMP_HOLDS": ("idles", "drives into a bend"),
    "FIRST_TURN_ENDS": ("starts in a fast turn", None),
    "CRAWL_STD": ("long turn", "steps"),
    "CRAWL_ENDS": ("faint turn", "steps"),
    "RAMP_STD": ("scans", "eases into a turn"),
    "TURN_STDS": ("starts in a fast turn", "starts in a fast turn"),
    "LEAN": ("starts in a fast turn", "leaning turn"),
    "OTHER_AXIS": ("starts in a slow turn", "askew turn"),
    "SWAYS_AT_REST": ("starts in a swaying turn", "sways on a humming floor"),
    "ROUGH_AT_REST": ("rough bend", None),
    "ROUGH_STD": ("starts on a rough road", "sways on a humming floor"),
    "ODOMETRY_MOVES_AT_REST": ("starts on its wheels", None),
    "ODOMETRY_STILL_IN_TURN": ("wheels vouch for a bias", "turntable"),
    "NEW_TURN_IS_SMOOTH": ("larger yaw bias", "starts in a fast turn"),
    "NEW_TURN_S": ("larger yaw bias", "memory in a turn"),
    "ENDLESS_TURN": ("larger yaw bias", "long turn"),
    "CALM_WAIT": ("large yaw bias", "pauses in a bend"),
    "SWAY_WAIT": ("sways on a humming floor", "sways widely in a turn"),
    "LONE_AXIS_WAIT": ("one axis at rest", "one axis in a bend"),
    "VAGUE_STD": ("sways widely in a turn", "huge bias"),
    "NEXT.0": ("scans", "one axis at rest"),
    "NEXT.1": ("jumps", "pans"),
    "NEXT.2": ("starts in a slow turn", "drives into a bend"),
    "NEXT.3": ("starts in a slow turn", "scans"),
    "NEXT.4": ("one axis at rest", "starts in a fast turn"),
}
UNNOTICED = {
    ("WARM_UP", 100): "a gyro that is not warming shows so within a few seconds of rest",
    ("CHANGE", 0.01): "a clear change ends the interval, and a gentle one is RAMP_BEGINS",
    ("CHANGE_AT_BREAK", 100): "it is a half, so it can only double",
    ("FIRST_TURN_ENDS", 0.01): "CHANGE ends such a turn too, only later",
    ("ROUGH_AT_REST", 0.01): "a rough ride is all but ruled out as rest already",
    ("ODOMETRY_MOVES_AT_REST", 0.01): "odometry that says moving is all but believed already",
}

NAMES = [name for name in vars(priors) if name.isupper() and name != "NEXT"]
NAMES += [f"NEXT.{column}" for column in range(len(priors.NEXT[0]))]
NO_CHANCES = ("_STD", "_SCALE", "_WAIT", "_WALK", "MOVED", "LEAN")  # though they may be below 1


def scaled(name, column, factor):
    """A chance that would pass 1 has its odds scaled, and a row of NEXT keeps its sum."""
    value = getattr(priors, name)
    if column:
        rows = np.array(value)
        rows[:, int(column)] *= factor
        return (rows * (np.sum(value, axis=1) / rows.sum(axis=1))[:, None]).tolist()
    if isinstance(value, tuple):
        return tuple(factor * entry for entry in value)
    if value < 1.0 <= factor * value and not name.endswith(NO_CHANCES):
        return factor * value / (factor * value + 1.0 - value)
    return factor * value


@functools.cache
def sound_stories():
    """One that ends badly with the priors as they are would prove nothing."""
    return [name for name, story in STORIES.items() if not story.faults()]


@pytest.mark.parametrize("story", STORIES)
def test_the_story_ends_well(story):
    assert not STORIES[story].faults()


@pytest.mark.parametrize("factor", [100, 0.01])
@pytest.mark.parametrize("prior", NAMES)
def test_a_story_notices_a_hundredfold_change(prior, factor, monkeypatch):
    if reason := UNNOTICED.get((prior, factor)):
        assert (prior, 1 / factor) not in UNNOTICED, "a prior that nothing notices should go"
        pytest.skip(reason)
    first = FIRST.get(prior, (None, None))[factor < 1]
    stories = sorted(sound_stories(), key=lambda story: story != first)
    name, _, column = prior.partition(".")
    monkeypatch.setattr(priors, name, scaled(name, column, factor))
    assert any(STORIES[story].faults() for story in stories), "no story notices this change"
