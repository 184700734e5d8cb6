"""What bias removal leaves of steady turns."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import gyro_denoise as gd
from benchmarks import data
from benchmarks.table import print_table
from gyro_denoise.kernel import Floats
from gyro_denoise.simulate import PRESETS, ImuSimulator, SimChunk, SimParams
from gyro_denoise.simulate.car import Leg, drive

RATE_HZ = 100.0
_TURNS = (0.01, -0.01, 0.05, 0.2)
_SEEDS = range(5)


def estimate(gyro: Floats, rate_hz: float | None = RATE_HZ, **given: Any) -> tuple[Floats, Floats]:
    """The bias and its deviation at every sample. `given` holds inputs and parameters."""
    inputs = {name: given.pop(name, None) for name in ("stamp", "accel", "still")}
    denoiser = gd.Denoiser("fusion_kf", rate_hz, statistics=False, **given)
    trace = denoiser.trace(gyro, ["bias", "bias_std"], **inputs)
    return trace["bias"], trace["bias_std"]


def at_rest(preset: str, duration_s: float, seed: int = 0, rate_hz: float = RATE_HZ) -> SimChunk:
    params = SimParams(preset=preset, motion="rest", rate_hz=rate_hz, seed=seed)
    return ImuSimulator(params).draw(round(duration_s * rate_hz))


def turn_kept(noise: Floats, accel: Floats | None, rate: float, onset_s: float) -> float:
    """The share of the angle that is left of a turn about z, which begins after 20 s."""
    turn = rate * np.clip((np.arange(len(noise)) / RATE_HZ - 20.0) / max(onset_s, 1e-9), 0.0, 1.0)
    out = gd.denoise(noise + np.outer(turn, [0.0, 0.0, 1.0]), RATE_HZ, "fusion_kf", accel=accel)
    return float(out[turn != 0.0, 2].sum() / turn.sum())


def curve_legs(yaw_rate: float, rest_s: float) -> list[Leg]:
    """Up to 20 m/s, a minute's curve with braking and speeding up in it, and a stop."""
    curve = [(2.0, 20.0), (20.0, 20.0), (4.0, 8.0), (15.0, 20.0), (20.0, 20.0)]
    return [
        Leg(rest_s, 0.0),
        Leg(10.0, 20.0),
        *(Leg(*leg, yaw_rate) for leg in curve),
        Leg(6.0, 0.0),
    ]


def curve_kept(car: SimChunk) -> float:
    out = gd.denoise(car.gyro, RATE_HZ, "fusion_kf", accel=car.accel)
    turning = np.abs(car.truth[:, 2]) > 0.5 * np.abs(car.truth[:, 2]).max()
    return float(out[turning, 2].sum() / car.truth[turning, 2].sum())


def _span(shares: list[float]) -> str:
    return f"{100.0 * min(shares):.1f} to {100.0 * max(shares):.1f}"


def _turn_rows() -> Iterator[list[str]]:
    rests = [at_rest("mems", 80.0, seed) for seed in _SEEDS]
    noises = {"simulated MEMS": [rest.gyro for rest in rests]}
    noises["simulated FOG"] = [at_rest("fog", 80.0, seed).gyro for seed in _SEEDS]
    for name in data.NOISES if data.folder() else ():
        noises[name] = np.split(data.load(name)["gyro"][: len(_SEEDS) * 8000], len(_SEEDS))
    for name, stretches in noises.items():
        cases = [(n, a, r) for n in stretches for a in (None, rests[0].accel) for r in _TURNS]
        yield [name, *(_span([turn_kept(*case, s) for case in cases]) for s in (0.0, 10.0, 30.0))]


def _car_rows() -> Iterator[list[str]]:
    for preset, rest_s in (("mems", 20.0), ("fog", 20.0), ("fog", 0.5)):
        cells = [
            [curve_kept(drive(curve_legs(r, rest_s), PRESETS[preset], road=road)) for r in _TURNS]
            for road in (0.0, 1.0, 4.0)
        ]
        yield [f"{preset.upper()}, {rest_s:g} s of rest first", *map(_span, cells)]


def main() -> None:
    header = ["noise", "abrupt", "10 s onset", "30 s onset"]
    print_table("Angle kept of a 60 s turn after 20 s of rest, %", header, _turn_rows())
    header = ["sensor", "smooth road", "ordinary road", "rough road"]
    print_table("Angle kept of a car's curve at 20 m/s, %", header, _car_rows())


if __name__ == "__main__":
    main()
