"""`calibrate`: heading, the matrix against truth, honest uncertainties, and the bias's curve."""

from collections.abc import Callable, Iterable

import numpy as np

from benchmarks import data, handling
from benchmarks.table import print_table
from gyro_denoise.analysis.scores import geometric_mean, rms
from gyro_denoise.evaluate.calibration import calibrate
from gyro_denoise.kernel import Floats
from gyro_denoise.units import DEG

BROAD = tuple(
    f"broad_{name}"
    for name in ("slow", "fast", "tapping", "03", "07", "10", "16", "24", "30", "32", "36")
)
CHEAP = np.array([[1.02, 0.008, -0.005], [-0.006, 0.985, 0.01], [0.007, -0.009, 1.012]])
"""A cheap sensor's errors: it measures this matrix times the rate."""
MOTIONS: dict[str, Callable[[int], handling.Handled]] = {
    "the manual's procedure": lambda seed: handling.handle(handling.procedure(), seed),
    "waving for 90 s": lambda seed: handling.handle(handling.waving(seed), seed),
    "waving, with no rest": lambda seed: handling.handle(handling.waving(seed), seed, rest_s=0.0),
}
_SEEDS = range(30)
_SETTLING_SAMPLES = 300


def heading_error(trial: dict[str, Floats], gyro: Floats) -> float:
    """RMS in rad, while moving, of VQF's heading against the optical reference."""
    from vqf import VQF  # The tests share this module, and may run without it.

    vqf = VQF(1.0 / trial["rate_hz"], motionBiasEstEnabled=False, restBiasEstEnabled=False)
    scored = (trial["moving"] > 0) & np.isfinite(trial["quat"]).all(axis=1)
    w, x, y, z = vqf.updateBatch(np.ascontiguousarray(gyro), trial["accel"])["quat6D"][scored].T
    a, b, c, d = trial["quat"][scored].T
    angle = np.unwrap(
        2.0 * np.arctan2(z * a - w * d + y * b - x * c, w * a + x * b + y * c + z * d)
    )
    return rms(angle - angle[:_SETTLING_SAMPLES].mean())


def heading_ratio(name: str, errors: Floats | None = None) -> float:
    """The heading error after calibrating, over that with only the opening rest's mean removed."""
    trial = data.load(name)
    gyro = trial["gyro"] if errors is None else trial["gyro"] @ errors.T
    found = calibrate(gyro, trial["rate_hz"], accel=trial["accel"])
    opening = gyro[: np.argmax(trial["moving"])].mean(axis=0)
    corrected = (gyro - found.bias) @ found.matrix.T
    return heading_error(trial, corrected) / heading_error(trial, gyro - opening)


def imu_tk_difference() -> float:
    d = data.load("xsens_positions")
    found = calibrate(d["gyro"], accel=d["accel"], stamp=d["stamp"])
    return float(np.abs(found.matrix - d["matrix"]).max())


def chamber_residuals() -> tuple[Floats, Floats]:
    """For each axis, the RMS rate that the curve leaves and that a cubic leaves, in rad/s."""
    d = data.load("chamber")
    gyro, temperature = d["gyro"], d["temperature"]
    found = calibrate(gyro, accel=d["accel"], stamp=d["stamp"], temperature=temperature)
    ours = found.bias + (found.curve.at(temperature) if found.curve else 0.0)
    cubic = np.vander(temperature, 4) @ np.polyfit(temperature, gyro, 3)
    return np.sqrt(np.mean((gyro - ours) ** 2, axis=0)), (gyro - cubic).std(axis=0)


def simulated_errors(motion: str, seeds: Iterable[int]) -> dict[str, Floats]:
    """The matrix's errors, and each figure's errors in units of its stated uncertainty."""
    rows = []
    for seed in seeds:
        sim = MOTIONS[motion](seed)
        found = calibrate(**sim.inputs)
        rows.append(
            {
                "error": found.matrix - sim.matrix,
                "matrix": (found.matrix - sim.matrix) / found.matrix_std,
                "bias": (found.bias - sim.bias) / found.bias_std,
                "noise": (found.noise_level - handling.NOISE_RAD_S) / found.noise_level_std,
            }
        )
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def _simulated_row(motion: str) -> list[str]:
    errors = simulated_errors(motion, _SEEDS)
    offsets = errors.pop("error")
    sigmas = [
        f"{rms(e):.2f} ({np.abs(e).max():.1f})" if np.isfinite(e).all() else "not measured"
        for e in errors.values()
    ]
    return [motion, f"{rms(offsets):.4f} ({np.abs(offsets).max():.4f})", *sigmas]


def main() -> None:
    print_table(
        f"Simulated errors of 0.015, {len(_SEEDS)} seeds: RMS (largest)",
        ["motion", "matrix error", "matrix, in sigmas", "bias, in sigmas", "noise, in sigmas"],
        map(_simulated_row, MOTIONS),
    )
    if data.folder() is None:
        print("Skipped the real recordings: set GYRO_DENOISE_DATA.")
        return
    ratios = [[heading_ratio(name, errors) for name in BROAD] for errors in (None, CHEAP)]
    rows = [(name, *pair) for name, *pair in zip(BROAD, *ratios)]
    rows += [("geometric mean", *map(geometric_mean, ratios)), ("worst", *map(max, ratios))]
    print_table(
        "Heading error after calibrate, over that with the bias alone removed",
        ["trial", "as recorded", "with a cheap sensor's errors"],
        ([name, f"{recorded:.2f}", f"{cheap:.2f}"] for name, recorded, cheap in rows),
    )
    print(f"Largest difference from imu_tk's matrix: {imu_tk_difference():.4f}\n")
    print_table(
        "Rate left in a temperature chamber, RMS",
        ["axis", "by the curve (deg/s)", "by a cubic (deg/s)", "ratio"],
        (
            [axis, f"{ours / DEG:.3f}", f"{cubic / DEG:.3f}", f"{ours / cubic:.3f}"]
            for axis, ours, cubic in zip("xyz", *chamber_residuals())
        ),
    )


if __name__ == "__main__":
    main()
