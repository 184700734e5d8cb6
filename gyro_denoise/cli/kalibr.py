"""Kalibr's `imu.yaml`: continuous-time noise densities, each from the worst axis."""

import argparse
from pathlib import Path

from gyro_denoise.cli.options import number_in
from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.noise_model import SensorNoise
from gyro_denoise.recordings import param_file

_UNITS = {
    "gyroscope_noise_density": "rad/s/sqrt(Hz)",
    "gyroscope_random_walk": "rad/s^2/sqrt(Hz)",
    "accelerometer_noise_density": "m/s^2/sqrt(Hz)",
    "accelerometer_random_walk": "m/s^3/sqrt(Hz)",
}


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("Kalibr").add_argument
    add("--kalibr", type=Path, metavar="imu.yaml", help="write Kalibr's noise file")
    for key, unit in _UNITS.items():
        add(_flag(key), type=number_in(0.0), metavar="X", help=f"use this value, in {unit}")


def imu_yaml(
    args: argparse.Namespace, topic: str | None, gyro: SensorNoise, accel: SensorNoise | None
) -> tuple[str, list[str]]:
    """The file's text, and a warning for each value that is only a bound."""
    measured = _measured("gyroscope", gyro) | (_measured("accelerometer", accel) if accel else {})
    given = {key: (value, "given") for key in _UNITS if (value := getattr(args, key))}
    values = measured | given
    if missing := [key for key in _UNITS if key not in values]:
        cause = "has no accelerometer" if gyro.stretches and not accel else "has too little rest"
        flags = " and ".join(map(_flag, missing))
        raise InputError(f"Kalibr needs four noise figures and the recording {cause}; pass {flags}")

    lines = [
        f"rostopic: {param_file.literal(topic or '/imu0')}",
        f"update_rate: {param_file.literal(float(f'{gyro.rate_hz:.6g}'))}  # Hz",
    ]
    lines += [
        f"{key}: {values[key][0]:.4e}  # {unit}, {values[key][1]}" for key, unit in _UNITS.items()
    ]
    remark = (
        f"From {gyro.quiet_s:.1f} s at rest. Kalibr may need larger values for a moving sensor."
    )
    cautions = [
        f"{key} is not identifiable; {args.kalibr} holds an upper bound, so record for longer"
        for key, (_, source) in values.items()
        if source == "upper bound"
    ]
    return param_file.comment([remark]) + "\n".join(lines) + "\n", cautions


def _measured(name: str, sensor: SensorNoise) -> dict[str, tuple[float, str]]:
    """Each figure that the data support, and how it was found."""
    axes = sensor.axes.values()
    densities = [axis.terms.angle_random_walk for axis in axes if axis.terms.angle_random_walk]
    walks = [axis.terms.rate_random_walk for axis in axes if axis.terms.rate_random_walk]
    bounds = [axis.random_walk_bound for axis in axes if axis.random_walk_bound]
    figures = {}
    if densities:
        figures[f"{name}_noise_density"] = max(densities), "fitted"
    if walks or bounds:
        figures[f"{name}_random_walk"] = max(walks or bounds), "fitted" if walks else "upper bound"
    return figures


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")
