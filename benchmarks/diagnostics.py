"""Both sides of a warning: how long healthy robots are under one, and how many faults get one."""

import argparse
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import gyro_denoise as gd
from benchmarks import data
from benchmarks.faults import FAULTS, Fault
from benchmarks.robots import REST_S, ROBOTS, robot
from benchmarks.table import print_table
from gyro_denoise.block import OK
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings import InputOptions, open_recording
from gyro_denoise.simulate.situations import FAMILIES, Situation, typical_member
from gyro_denoise.units import DEG

MOST_WARNED, LEAST_NAMED, WITHIN_S = 0.02, 0.95, 10.0
# Something is wrong in these, or else the bias cannot be known, so a warning is true.
_FAULTY_FAMILIES = {"bias_jump", "clipped", "held", "sent_twice", "stamps_slip"}
_FAULTY_FAMILIES |= {name for name, family in FAMILIES.items() if family.ambiguous}
_HEALTHY_FILES = (
    *(f"bags/{name}" for name in ("hwt901b_rest", "jackal.bag", "phidgets.bag", "turtlebot3")),
    *(f"tables/{name}" for name in ("xio.csv", "sensor_logger.csv", "xsens.txt", "fog_iris.txt")),
)
_REST_S, _REST_SAMPLES, _REST_STD = 3.0, 60, 0.5 * DEG
_SETTLING_S = 2.0  # Coloured noise takes that much longer to be trusted.
_LONGEST_S = 1000


def watch(gyro: Floats, rate_hz: float, side: dict[str, Any], **params: Any) -> Iterator[Any]:
    """The time and the conditions, after each second."""
    denoiser = gd.Denoiser(rate_hz=None if "stamp" in side else rate_hz, **params)
    length = round(rate_hz)
    for start in range(0, min(len(gyro), _LONGEST_S * length), length):
        rows = slice(start, start + length)
        denoiser.process(gyro[rows], **{key: values[rows] for key, values in side.items()})
        yield rows.stop / rate_hz, denoiser.stats.conditions


def inputs(s: Situation) -> tuple[Floats, float, dict[str, Any]]:
    return s.gyro, (len(s.stamp) - 1) / np.ptp(s.stamp), {"stamp": s.stamp, "accel": s.accel}


def first_rest_s(gyro: Floats, rate_hz: float) -> float:
    """When the first few calm seconds end; infinite if there are none."""
    length = max(round(_REST_S * rate_hz), _REST_SAMPLES)
    for start in range(0, len(gyro) - length, length // 6):
        if gyro[start : start + length].std(axis=0).max() < _REST_STD:
            return (start + length) / rate_hz + _SETTLING_S
    return np.inf


def warned(
    gyro: Floats, rate_hz: float, side: dict[str, Any], after_s: float = 0.0, **params: Any
) -> tuple[float, float, Counter[str]]:
    """The shares of time under a warning, and apart from that, of waiting for the first bias.

    They count after the first rest. Without one, they count throughout, but for `no_noise_level`.
    """
    rest_s = max(after_s, first_rest_s(gyro, rate_hz))
    start_s, excused = (rest_s, "") if rest_s < np.inf else (_REST_S, "no_noise_level")
    seconds = [
        {c.name for c in conditions if c.level > OK and c.name != excused}
        for time, conditions in watch(gyro, rate_hz, side, **params)
        if time > start_s
    ]
    others = [names - {"bias_not_learnt"} for names in seconds]
    waiting = np.mean(["bias_not_learnt" in names for names in seconds])
    return sum(map(bool, others)) / len(seconds), float(waiting), Counter(itertools.chain(*others))


def is_named(fault: Fault, seed: int, **params: Any) -> bool:
    """In a sensor that is turned by hand. Only the drift is a note; the others must warn."""
    random = np.random.default_rng([seed, *fault.__name__.encode()])
    faulty, shows_s = fault(robot("hand", random), random)
    name = FAULTS[fault]
    for time, conditions in watch(*inputs(faulty), **params):
        if time > shows_s + WITHIN_S + 0.5:
            break
        if time > shows_s and any(
            c.name == name and (c.level or name == "drift") for c in conditions
        ):
            return True
    return False


def _real() -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
    if (root := data.folder()) is None:
        return
    for path in sorted(root.glob("arrays/*.npz")):
        arrays = data.load(path.stem)
        side = {key: arrays[key] for key in ("stamp", "accel") if key in arrays}
        yield path.stem, [(arrays["gyro"], arrays["rate_hz"], side)]
    for name in _HEALTHY_FILES:
        recording = open_recording(root / name, InputOptions(gyro_unit="deg/s" * ("fog" in name)))
        chunks = [chunk.inputs(False) | {"gyro": chunk.gyro} for chunk in recording.chunks()]
        whole = {key: np.concatenate([chunk[key] for chunk in chunks]) for key in chunks[0]}
        yield name, [(whole.pop("gyro"), recording.rate_hz, whole)]


def _simulated(seeds: range) -> Iterator[tuple[str, Iterable[tuple[Any, ...]]]]:
    for name in ROBOTS:
        members = (robot(name, np.random.default_rng(seed)) for seed in seeds)
        yield f"{name}, {len(seeds)} random", ((*inputs(s), REST_S) for s in members)
    for name in sorted(FAMILIES.keys() - _FAULTY_FAMILIES):
        s = typical_member(name, seeds[0])
        yield name, [(*inputs(s), s.stamp[np.argmax(s.truth.any(axis=1))] - s.stamp[0] + 1.0)]


def _healthy_rows(groups: Iterable[tuple[str, Iterable[Any]]]) -> Iterator[list[str]]:
    for name, members in groups:
        shares, waiting, names = zip(*(warned(*member, remove_bias=True) for member in members))
        verdict = "met" if max(shares) <= MOST_WARNED else "MISSED"
        figures = (f"{share:.1%}" for share in (np.mean(shares), max(shares), np.mean(waiting)))
        yield [name, *figures, ", ".join(sum(names, Counter())), verdict]


def _fault_rows(seeds: range) -> Iterator[list[str]]:
    for fault, name in FAULTS.items():
        share = np.mean([is_named(fault, seed) for seed in seeds])
        verdict = "met" if share >= LEAST_NAMED else "MISSED"
        yield [fault.__name__, f"`{name}`", f"{share:.0%}", verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(8000, 8060), metavar=("FROM", "TO"))
    seeds = range(*parser.parse_args().seeds)
    header = ["healthy", "time under a warning", "worst", "waiting for a first bias", "warnings"]
    header += [f"at most {MOST_WARNED:.0%}"]
    print_table("Real recordings", header, _healthy_rows(_real()))
    print_table("Simulated robots", header, _healthy_rows(_simulated(seeds)))
    header = ["fault", "condition", f"named within {WITHIN_S:g} s", f"at least {LEAST_NAMED:.0%}"]
    print_table(f"Faults, {len(seeds)} of each kind", header, _fault_rows(seeds))


if __name__ == "__main__":
    main()
