"""The bias about the vertical of a robot that never stops, with and without an outside heading."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import gyro_denoise as gd
from benchmarks import data
from benchmarks.heading import BROAD, OFFSETS, broad_trial
from benchmarks.table import print_table
from gyro_denoise.analysis.scores import geometric_mean
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate.localiser import Localiser
from gyro_denoise.simulate.suite import band_noise
from gyro_denoise.units import DEG, GRAVITY

_RATE_HZ, _GYRO_NOISE, _SHAKE_M_S2 = 50.0, 0.05 * DEG, 0.2
_BIAS = np.array([0.3, -0.2, 0.5]) * DEG
_SEEDS = range(10, 20)
LATE = Localiser(delay_s=0.2)


class Run(NamedTuple):
    time: Floats
    gyro: Floats
    accel: Floats
    bias: Floats
    up: Floats  # in the sensor's frame
    yaw: Floats  # of the body, true

    def mounted(self, mounting: Rotation) -> "Run":
        turned = (
            mounting.apply(vectors) for vectors in (self.gyro, self.accel, self.bias, self.up)
        )
        return Run._make((self.time, *turned, self.yaw))

    def follow(self, heading: Floats | None, **params: Any) -> tuple[Floats, gd.Denoiser]:
        """The error of the vertical bias at every sample, in deg/s."""
        denoiser = gd.Denoiser("kf", remove_bias=True, **params)
        found = denoiser.trace(
            self.gyro, ["bias"], stamp=1.0 + self.time, accel=self.accel, heading=heading
        )
        return ((found["bias"] - self.bias) * self.up).sum(axis=1) / DEG, denoiser

    def late_error(self, heading: Floats | None, **params: Any) -> float:
        """Its RMS over the second half."""
        error = self.follow(heading, **params)[0]
        return float(np.sqrt(np.nanmean(error[len(error) // 2 :] ** 2)))


def simulated(kind: str, seed: int = 0, seconds: float = 240.0) -> Run:
    """A mower, a boat that tacks every 100 s and heels by 20°, or a body that tumbles."""
    time, random = np.arange(0.0, seconds, 1.0 / _RATE_HZ), np.random.default_rng([seed, 4])

    def sway(degrees: float, below_hz: float) -> Floats:
        noise = band_noise(random, len(time), below_hz, _RATE_HZ)
        return np.asarray(degrees * DEG * noise / noise.std())

    side = DEG * np.tanh(12.0 * np.cos(np.pi * time / 100.0))
    speed, angles = {
        "mower": (0.5, [sway(60.0, 0.05) + sway(2.0, 0.5), sway(0.1, 1.0), sway(0.1, 1.0)]),
        "boat": (3.0, [45.0 * side + sway(3.0, 0.3), sway(3.0, 0.3), 20.0 * side + sway(5.0, 0.3)]),
        "tumbling": (0.0, [sway(60.0, 0.3), sway(50.0, 0.3), sway(60.0, 0.3)]),
    }[kind]
    attitude = Rotation.from_euler("ZYX", np.transpose(angles))
    rates = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * _RATE_HZ
    forward = attitude.apply([1.0, 0.0, 0.0])
    force = np.gradient(speed * forward * [1.0, 1.0, 0.0], time, axis=0)
    force[:, 2] = GRAVITY
    gyro = np.vstack([rates[:1], rates]) + _BIAS + random.normal(0.0, _GYRO_NOISE, force.shape)
    accel = attitude.inv().apply(force) + random.normal(0.0, _SHAKE_M_S2, force.shape)
    up, yaw = attitude.inv().apply([0.0, 0.0, 1.0]), np.arctan2(forward[:, 1], forward[:, 0])
    return Run(time, gyro, accel, np.tile(_BIAS, (len(time), 1)), up, yaw)


def broad(name: str, offset: Floats) -> Run:
    """The optical reference gives the yaw and the vertical. It has gaps, which are NaN."""
    trial, recording = broad_trial(name, offset), data.load(name)
    w, x, y, z = recording["quat"][np.argmax(recording["moving"]) :][: len(trial.gyro)].T
    up = np.column_stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])
    yaw = np.arctan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z))
    return Run(np.arange(len(yaw)) / trial.rate_hz, trial.gyro, trial.accel, trial.bias, up, yaw)


def _errors(run: Run, seed: int) -> list[float]:
    askew = run.mounted(Rotation.random(None, seed))
    late, slow = (one.report(run.time, run.yaw, seed) for one in (LATE, Localiser(1.0, 0.2)))
    errors = [run.late_error(heading) for heading in (None, run.yaw, late, slow)]
    return [*errors, askew.late_error(late)]


def _simulated_rows() -> Iterator[list[str]]:
    for kind in ("mower", "boat", "tumbling"):
        errors = np.transpose([_errors(simulated(kind, seed), seed) for seed in _SEEDS])
        yield [kind, *(f"{geometric_mean(list(e)):.3f} ({e.max():.3f})" for e in errors)]


def _broad_rows() -> Iterator[list[str]]:
    ratios = []
    for n, name in enumerate(BROAD):
        runs = [_errors(broad(name, offset), 10 + 3 * n + k) for k, offset in enumerate(OFFSETS)]
        errors = np.exp(np.log(runs).mean(axis=0))
        ratios.append(errors / errors[0])
        yield [name, *(f"{error:.3f}" for error in errors)]
    cells = (f"{geometric_mean(list(r)):.2f} ({r.max():.2f})" for r in np.transpose(ratios))
    yield ["over none: geometric mean (worst)", *cells]


def main() -> None:
    columns = ["none", "exact", "localiser", "at 1 Hz", "mounted askew"]
    print_table("Vertical bias error, deg/s (worst)", ["robot", *columns], _simulated_rows())
    if data.folder():
        print_table("The same, on recordings", ["recording", *columns], _broad_rows())
    else:
        print("Real recordings skipped: set GYRO_DENOISE_DATA.")


if __name__ == "__main__":
    main()
