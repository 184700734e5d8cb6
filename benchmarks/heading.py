"""What holds a heading: the bias in motion, and while the temperature changes, beside VQF's."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

import gyro_denoise as gd
from benchmarks import data
from benchmarks.table import print_table
from gyro_denoise.analysis.scores import geometric_mean, rms
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.situations.recording import Story, record
from gyro_denoise.simulate.situations.stories import weaving
from gyro_denoise.units import DEG

_NAMED = ("slow", "tapping")
BROAD = tuple(f"broad_{name}" for name in (*_NAMED, "03", "07", "10", "16", "24", "32", "36"))
"""The trials that never pause."""
OFFSETS = np.array([[0.5, -0.7, 0.4], [-0.6, 0.3, 0.7], [0.9, 0.4, -0.8]]) * DEG
LAPS_S = (60.0, 120.0)
_CHAMBER_HZ, _CHAMBER_NOISE, _CHAMBER_SMOOTHING = 50.0, 0.05 * DEG, 21
_PARKED_S, _STOP_S = 20.0, 15.0
_SEEDS = range(3)


class Trial(NamedTuple):
    gyro: Floats
    accel: Floats
    rate_hz: float
    bias: Floats
    temperature: Floats | None = None

    def ours(self, **inputs: Any) -> Floats:
        """The error of the estimate at every sample."""
        denoiser = gd.Denoiser("kf", self.rate_hz, remove_bias=True, statistics=False)
        found = denoiser.trace(self.gyro, ["bias"], accel=self.accel, **inputs)
        return np.asarray(found["bias"] - self.bias)

    def vqf(self, **settings: float) -> Floats:
        from vqf import VQF  # The tests share this module, and may run without it.

        found = VQF(1.0 / self.rate_hz, **settings).updateBatch(self.gyro, self.accel)
        return np.asarray(found["bias"] - self.bias)


def late_error_deg_s(error: Floats) -> float:
    """RMS length over the second half."""
    return rms(error[len(error) // 2 :]) * math.sqrt(3.0) / DEG


def broad_trial(name: str, offset: Floats = OFFSETS[0], rests: bool = False) -> Trial:
    """With a bias added to the sensor's own, which is the mean of the opening rest.

    The opening and closing rests are cut off, unless `rests`.
    """
    d = data.load(name)
    first, last = np.flatnonzero(d["moving"])[[0, -1]]
    bias = d["gyro"][:first].mean(axis=0) + offset
    used = slice(None) if rests else slice(first, last + 1)
    return Trial(d["gyro"][used] + offset, d["accel"][used], d["rate_hz"], bias)


def drone_trial(skip_s: float = 0.0) -> Trial:
    """Up to 7.5 s before the end, which leaves out the landing."""
    d = data.load("euroc_drone")
    flight = slice(round(skip_s * d["rate_hz"]), -round(7.5 * d["rate_hz"]))
    return Trial(d["gyro"][flight], d["accel"][flight], d["rate_hz"], d["bias"][flight])


def in_motion(trials: list[Trial]) -> tuple[float, float]:
    """Our error and VQF's in deg/s, each a geometric mean over the trials."""
    ours = geometric_mean([late_error_deg_s(trial.ours()) for trial in trials])
    return ours, geometric_mean([late_error_deg_s(trial.vqf()) for trial in trials])


def chamber_trial(axis: int, lap_s: float, seed: int) -> Trial:
    """A robot that drives laps, with the recorded bias of a gyro in an oven. `axis` is vertical."""
    d, random = data.load("chamber"), np.random.default_rng([seed, axis])
    stamps = d["stamp"] - d["stamp"][0]
    time = np.arange(0.0, stamps[-1], 1.0 / _CHAMBER_HZ)
    biases = np.roll(uniform_filter1d(d["gyro"], _CHAMBER_SMOOTHING, axis=0), 2 - axis, axis=1)
    bias = np.column_stack([np.interp(time, stamps, column) for column in biases.T])
    yaw_rate = weaving(time - _PARKED_S, random, lap_s, _STOP_S) * (time > _PARKED_S)
    s = record("", time, Story(yaw_rate), bias, _CHAMBER_NOISE, Rotation.identity(), random)
    assert s.accel is not None
    return Trial(s.gyro, s.accel, _CHAMBER_HZ, bias, np.interp(time, stamps, d["temperature"]))


def drift_deg_min(trial: Trial) -> list[float]:
    """The mean error about the vertical: VQF's, ours, and ours with the temperature."""
    errors = trial.vqf(biasClip=10.0), trial.ours(), trial.ours(temperature=trial.temperature)
    return [float(np.abs(error[:, 2]).mean()) * 60.0 / DEG for error in errors]


def _motion_rows() -> Iterator[list[str]]:
    def row(name: str, ours: float, vqf: float) -> list[str]:
        return [name, f"{ours:.3f}", f"{vqf:.3f}", f"{ours / vqf:.2f}"]

    errors = [in_motion([broad_trial(name, offset) for offset in OFFSETS]) for name in BROAD]
    yield from (row(name, *pair) for name, pair in zip(BROAD, errors))
    yield row("BROAD, geometric mean", *(geometric_mean(list(each)) for each in zip(*errors)))
    for name, skip_s in (("euroc_drone", 0.0), ("euroc_drone, started in the air", 7.5)):
        yield row(name, *in_motion([drone_trial(skip_s)]))


def _chamber_rows() -> Iterator[list[str]]:
    ratios = []
    for lap_s in LAPS_S:
        for axis in range(3):
            drifts = np.mean([drift_deg_min(chamber_trial(axis, lap_s, s)) for s in _SEEDS], axis=0)
            ratios.append(drifts / drifts[0])
            yield [f"{'xyz'[axis]}, every {lap_s:g} s", *(f"{drift:.2f}" for drift in drifts)]
    cells = (f"{geometric_mean(list(r)):.2f} ({r.max():.2f})" for r in np.transpose(ratios))
    yield ["over VQF's: geometric mean (worst)", *cells]


def main() -> None:
    if not data.folder():
        print("Real recordings skipped: set GYRO_DENOISE_DATA.")
        return
    header = ["recording", "gyro_denoise", "VQF", "ratio"]
    print_table("Bias error while moving, deg/s", header, _motion_rows())
    header = ["vertical axis, and stops", "VQF", "gyro_denoise", "with temperature"]
    print_table("Heading drift in a temperature chamber, deg/min", header, _chamber_rows())


if __name__ == "__main__":
    main()
