"""The `wiener` filter: on real machines, at impacts, as motors change speed, in a loop; its speed.

The truth for a real recording is its own zero-phase low-pass, which no live filter can reach.
"""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import butter, detrend, lfilter, sosfiltfilt

import gyro_denoise as gd
from benchmarks import data
from benchmarks.table import print_table
from gyro_denoise.analysis.scores import geometric_mean, rms
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings import open_recording
from gyro_denoise.simulate import ImuSimulator, SimParams
from gyro_denoise.simulate.gimbal import Gimbal
from gyro_denoise.simulate.suite import band_noise
from gyro_denoise.units import DEG

MACHINES = {
    "tables/px4_sensor_combined.csv": 20.0,
    "euroc_drone": 10.0,
    "dot_drone": 10.0,
    "jackal": 5.0,
    "bags/turtlebot3": 2.0,
}
"""Drones and ground robots, each with the bandwidth in Hz that suits it."""
OTHERS = (
    *(f"broad_{trial}" for trial in ("slow", "fast", "tapping", "03", "07", "10", "16", "24")),
    *(f"broad_{trial}" for trial in ("30", "32", "36")),
    *("kvh1750_fog", "ring_laser", "xio", "phidgets", "xsens_positions"),
    *("adis16405_rest", "mpu6050_rest", "hins_fog_rest", "iris_fog_rest"),
    *("tables/sensor_logger.csv", "tables/xsens.txt"),
)
FLIGHTS = tuple(MACHINES)[:3]
IMPACTS = ("bump", "jolt", "ringing", "rattle")
SEEDS = range(5)
_SAMPLES = 40_000
_LOOP_RATE_HZ, _LOOP_PHASE_S = 1000, 6


class Errors(NamedTuple):
    """RMS distances from the zero-phase low-pass, over the raw signal's."""

    butterworth: float
    tuned: float
    wiener: float
    retuned: float  # the low-pass that is best for the scored samples alone

    @property
    def ratio(self) -> float:
        return self.wiener / self.tuned


@functools.cache
def recording(name: str) -> tuple[Floats, float]:
    if "/" not in name:
        arrays = data.load(name)
        return arrays["gyro"][:_SAMPLES], arrays["rate_hz"]
    with open_recording(f"{data.folder()}/{name}") as source:
        return np.concatenate([chunk.gyro for chunk in source.chunks()])[:_SAMPLES], source.rate_hz


def errors(gyro: Floats, rate_hz: float, bandwidth_hz: float, scored: Any = ...) -> Errors:
    """`tuned` is the best of 60 low-passes and no filter, picked against the truth per axis.

    It is picked on the whole recording, even if only some samples are `scored`.
    """
    truth = sosfiltfilt(butter(4, bandwidth_hz, fs=rate_hz, output="sos"), gyro, axis=0)

    def squared(output: Floats) -> Floats:
        error = (output - truth) ** 2
        return np.array([error.sum(axis=0), error[scored].sum(axis=0)])

    def low_pass(order: int, cutoff_hz: float) -> Floats:
        design = butter(order, cutoff_hz, fs=rate_hz)
        return squared(gyro[0] + lfilter(*design, gyro - gyro[0], axis=0))

    raw, cutoffs = squared(gyro), np.geomspace(bandwidth_hz / 4.0, 0.49 * rate_hz, 30)
    tried = np.array([raw, *(low_pass(order, hz) for order in (1, 2) for hz in cutoffs)])
    tuned = np.take_along_axis(tried, tried[:, :1].argmin(axis=0)[None], axis=0)[0]
    ours = squared(gd.denoise(gyro, rate_hz, "wiener", bandwidth_hz=bandwidth_hz))
    outputs = low_pass(2, bandwidth_hz), tuned, ours, tried.min(axis=0)
    return Errors(*(float(np.sqrt(error[1].sum() / raw[1].sum())) for error in outputs))


def impacts(name: str, shape: str, seed: int) -> Errors:
    """In the second around each of two impacts, which are added to a real flight.

    Each has a frequency of 0.3 to 3 bandwidths, and a peak of 10 to 60 times the RMS vibration.
    """
    random, bandwidth_hz = np.random.default_rng([seed, IMPACTS.index(shape)]), MACHINES[name]
    flight, rate_hz = recording(name)
    gyro, second = flight[:12_000].copy(), round(rate_hz)
    vibration = rms(sosfiltfilt(butter(4, bandwidth_hz, "high", fs=rate_hz, output="sos"), gyro.T))
    scored = np.zeros(len(gyro), bool)
    for start in (len(gyro) // 2, len(gyro) - 3 * second):
        frequency_hz = bandwidth_hz * 0.3 * 10.0 ** random.uniform()
        peaks = vibration * random.uniform(10.0, 60.0, 3) * random.choice([-1.0, 1.0], 3)
        cycles = frequency_hz * np.arange(second) / rate_hz
        gyro[start : start + second] += np.outer(_impact(shape, cycles, random), peaks)
        scored[start - second // 5 :][:second] = True
    return errors(gyro, rate_hz, bandwidth_hz, scored)


def _impact(shape: str, cycles: Floats, random: np.random.Generator) -> Floats:
    phase, fading = 2.0 * np.pi * cycles, np.exp(-0.5 * cycles)
    rattle = lfilter([1.0], [1.0, -np.exp(-phase[1])], random.standard_normal(len(cycles)))
    shapes = np.sin(phase) * (cycles < 0.5), np.exp(-phase), np.sin(phase) * fading, rattle * fading
    motion = shapes[IMPACTS.index(shape)]
    return np.asarray(motion / abs(motion).max())


def motor(frequency_hz: Floats, rate_hz: float) -> Floats:
    """A tone of 0.2 rad/s and its second harmonic, at these frequencies sample by sample."""
    phase = 2.0 * np.pi * np.cumsum(frequency_hz) / rate_hz
    return 0.2 * np.sin(phase) + 0.1 * np.sin(2.0 * phase)


def shaken(
    frequency_hz: Floats, rate_hz: float, bandwidth_hz: float, seed: int
) -> tuple[Floats, Floats]:
    """Raw rates and the truth: 0.3 rad/s of motion up to a fifth of the bandwidth, and a motor."""
    random, n = np.random.default_rng(seed), len(frequency_hz)
    motion = band_noise(random, 2 * n, 0.2 * bandwidth_hz, rate_hz)[n:]
    motion *= 0.3 / rms(motion)
    return motion + motor(frequency_hz, rate_hz) + random.normal(0.0, 0.005, n), motion


def speed_change(seed: int, rate_hz: float = 1000.0) -> dict[str, float]:
    """Error over raw's, with a bandwidth of 10 Hz, as a motor at 60 Hz jumps to 95 and sweeps."""
    time = np.arange(round(40 * rate_hz)) / rate_hz
    frequency = np.where(time < 20.0, 60.0, 95.0) + 10.0 * np.clip(time - 30.0, 0.0, None)
    raw, truth = shaken(frequency, rate_hz, 10.0, seed)
    out = gd.denoise(raw, rate_hz, "wiener", bandwidth_hz=10.0)
    spans = {
        "first second": (0, 1),
        "second second": (1, 2),
        "settled": (10, 20),
        "first second after a jump to 95 Hz": (20, 21),
        "second second after it": (21, 22),
        "sweeping by 10 Hz/s": (30, 40),
    }
    masks = {name: (start <= time) & (time < stop) for name, (start, stop) in spans.items()}
    return {name: rms((out - truth)[m]) / rms((raw - truth)[m]) for name, m in masks.items()}


class Loop(NamedTuple):
    """Of the gimbal's true motion."""

    jitter_deg_s2: float  # RMS angular acceleration while holding still
    wobble_deg: float  # RMS angle then, less the drift
    first_overshoot: float  # of the first step after holding still
    last_overshoot: float


def in_loop(seed: int, filter: str | None, **params: Any) -> Loop:
    """A 10 Hz rate loop settles, holds still, then follows a square wave of ±30 deg/s at 1 Hz."""
    phase = _LOOP_PHASE_S * _LOOP_RATE_HZ
    time = np.arange(3 * phase) / _LOOP_RATE_HZ
    square = np.where(time % 1.0 < 0.5, 1.0, -1.0) * (time >= 2 * _LOOP_PHASE_S)
    shaking = motor(130.0 + 10.0 * np.sin(time + seed), _LOOP_RATE_HZ)
    denoiser = gd.Denoiser(filter, _LOOP_RATE_HZ, statistics=False, **params) if filter else None
    motion = Gimbal(10.0, _LOOP_RATE_HZ).run(30 * DEG * square, 0 * time, denoiser, seed, shaking)
    holding = slice(phase, 2 * phase)
    rate = (motion.rate - motion.rate[holding].mean()) * square / (30 * DEG)
    peaks = rate[2 * phase :].reshape(-1, _LOOP_RATE_HZ // 2).max(axis=1)
    wobble = rms(detrend(motion.angle[holding])) / DEG
    return Loop(rms(motion.accel[holding]) / DEG, wobble, peaks[0] - 1.0, (peaks[-1] - 1.0) / 2.0)


def _machine_rows() -> Iterator[list[str]]:
    found = {name: errors(*recording(name), hz) for name, hz in MACHINES.items()}
    for name, e in found.items():
        denoiser = gd.Denoiser("wiener", recording(name)[1], bandwidth_hz=MACHINES[name])
        lags = []
        for part in np.array_split(recording(name)[0], 20):
            denoiser.process(part)
            lags.append(denoiser.stats.lag)
        figures = [f"{value:.3f}" for value in (*e[:3], e.ratio)]
        yield [name, f"{MACHINES[name]:g}", *figures, f"{1e3 * np.median(lags):.1f}"]
    columns = zip(*((*e[:3], e.ratio) for e in found.values()))
    means = [geometric_mean(list(column)) for column in columns]
    yield ["geometric mean", "", *(f"{mean:.3f}" for mean in means), ""]


def _impact_rows() -> Iterator[list[str]]:
    for shape in IMPACTS:
        found = [impacts(name, shape, seed) for name in FLIGHTS for seed in SEEDS]
        columns = [e.ratio for e in found], [e.wiener / e.retuned for e in found]
        yield [shape, *(f"{geometric_mean(ratios):.2f} ({max(ratios):.2f})" for ratios in columns)]


def _everything_rows() -> Iterator[list[str]]:
    for bandwidth_hz in (2.0, 5.0, 10.0, 20.0):
        names = [name for name in (*MACHINES, *OTHERS) if recording(name)[1] > 3.0 * bandwidth_hz]
        found = {name: errors(*recording(name), bandwidth_hz) for name in names}
        worst = max(found, key=lambda name: found[name].ratio)
        mean = geometric_mean([e.ratio for e in found.values()])
        over_raw = max(e.wiener for e in found.values())
        cells = f"{mean:.2f}", f"{found[worst].ratio:.2f} ({worst})", f"{over_raw:.2f}"
        yield [f"{bandwidth_hz:g}", str(len(names)), *cells]


def _speed_change_rows() -> Iterator[list[str]]:
    runs = [speed_change(seed) for seed in SEEDS]
    for name in runs[0]:
        ratios = [run[name] for run in runs]
        yield [name, f"{np.mean(ratios):.2f}", f"{max(ratios):.2f}"]


def _loop_rows() -> Iterator[list[str]]:
    filters: dict[str, dict[str, Any]] = {
        "none": {"filter": None},
        "lowpass at 60 Hz": {"filter": "lowpass", "cutoff_hz": 60.0},
        "auto with two tracking notches": {"filter": "auto", "tracking_notches": 2},
    }
    for hz in (5.0, 10.0, 20.0, 30.0, 50.0):
        filters[f"wiener at {hz:g} Hz"] = {"filter": "wiener", "bandwidth_hz": hz}
    for name, params in filters.items():
        worst = Loop(*np.max([in_loop(seed, **params) for seed in SEEDS], axis=0))
        overshoots = (f"{100 * share:.0f}" for share in worst[2:])
        yield [name, f"{worst.jitter_deg_s2:.0f}", f"{worst.wobble_deg:.4f}", *overshoots]


def _time_rows() -> Iterator[list[str]]:
    from vqf import VQF  # The tests share this module, and may run without these.

    from benchmarks.speed import best_times

    for rate_hz, bandwidth_hz in ((200.0, 10.0), (200.0, 50.0), (1000.0, 10.0), (8000.0, 50.0)):
        imu = ImuSimulator(SimParams(rate_hz=rate_hz)).draw(300_000)
        peer = functools.partial(VQF(1.0 / rate_hz).updateBatch, imu.gyro, imu.accel)
        ours = functools.partial(gd.denoise, imu.gyro, rate_hz, "wiener", bandwidth_hz=bandwidth_hz)
        times = best_times({"ours": ours, "vqf": peer})
        yield [f"{rate_hz:g}", f"{bandwidth_hz:g}", f"{times['ours'] / times['vqf']:.2f}"]


def main() -> None:
    if data.folder():
        header = ["recording", "bandwidth, Hz", "Butterworth", "tuned low-pass", "wiener"]
        header += ["wiener over tuned", "median lag, ms"]
        print_table("Real machines: error over the raw signal's", header, _machine_rows())
        header = ["bandwidth, Hz", "recordings", "geometric mean", "worst", "worst over raw"]
        print_table("Every recording: error over the tuned low-pass's", header, _everything_rows())
        header = ["impact", "tuned on the whole flight", "tuned on the impacts alone"]
        print_table("Error over a low-pass's: geometric mean (worst)", header, _impact_rows())
    else:
        print("Real recordings skipped: set GYRO_DENOISE_DATA.")
    header = ["when", "mean", "worst seed"]
    print_table("A motor that changes speed: error over raw's", header, _speed_change_rows())
    header = ["filter", "jitter, deg/s²", "wobble, deg", "first overshoot, %", "last overshoot, %"]
    print_table("In a 10 Hz rate loop: the worst seed", header, _loop_rows())
    print_table("CPU time", ["sample rate, Hz", "bandwidth, Hz", "over VQF's"], _time_rows())


if __name__ == "__main__":
    main()
