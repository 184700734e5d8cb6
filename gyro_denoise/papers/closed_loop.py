"""Guo and Hong's last experiment: a gimbal's rate loop, with and without the fusion filter."""

from typing import NamedTuple

import numpy as np
from scipy.signal import detrend

from gyro_denoise.analysis.scores import rms
from gyro_denoise.kernel import Floats
from gyro_denoise.papers.table import Panel, Section, at_most, ours_only, rising
from gyro_denoise.simulate.gimbal import Gimbal
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.units import DEG

_RATE_HZ = 1000
_PHASE = 10 * _RATE_HZ  # Samples in each of: settling, holding still, a square wave, a sway.
_STEP_DEG_S, _SWAY_DEG_S = 5.0, 100.0


class Scores(NamedTuple):
    """Of the gimbal's true motion, in degrees."""

    jitter: float  # RMS angular acceleration while holding still
    drift: float  # mean rate then
    rise_s: float  # to 90 % of a step
    overshoot: float
    sway_variance: float  # of the angle on a swaying base
    sway_variance_less_drift: float
    one_period: Floats  # the rate through the square wave
    sway: Floats  # the angle


def score(bandwidth_hz: float, with_filter: bool, seed: int = 0) -> Scores:
    time = np.arange(_PHASE) / _RATE_HZ
    square, none = np.where(time % 1.0 < 0.5, 1.0, -1.0), np.zeros(_PHASE)
    command = _STEP_DEG_S * DEG * np.concatenate([none, none, square, none])
    base = _SWAY_DEG_S * DEG * np.concatenate([none, none, none, np.sin(2.0 * np.pi * time)])
    denoiser = Denoiser("fusion_kf", _RATE_HZ, statistics=False) if with_filter else None
    motion = Gimbal(bandwidth_hz, _RATE_HZ).run(command, base, denoiser, seed)
    angle, rate, accel = (part.reshape(4, _PHASE) / DEG for part in motion)

    # Averaging rising with falling edges leaves the response from -1 to 1, without the drift.
    edge = (rate[2] * square).reshape(-1, _RATE_HZ // 2)[2:].mean(axis=0) / _STEP_DEG_S
    sway = angle[3, _RATE_HZ:] - angle[3, _RATE_HZ]
    return Scores(
        jitter=rms(accel[1]),
        drift=abs(float(rate[1].mean())),
        rise_s=float(np.argmax(edge >= 0.8)) / _RATE_HZ,
        overshoot=float(edge.max() - 1.0) / 2.0,
        sway_variance=float(sway.var()),
        sway_variance_less_drift=float(detrend(sway).var()),
        one_period=rate[2, -_RATE_HZ:],
        sway=sway,
    )


def section() -> Section:
    plain, same = score(10.0, with_filter=False), score(10.0, with_filter=True)
    plain_fast, fast = score(20.0, with_filter=False), score(20.0, with_filter=True)
    lower = "lower with the filter"

    def all_four(field: str) -> list[float]:
        return [getattr(loop, field) for loop in (plain, same, plain_fast, fast)]

    loops = {"no filter, 10 Hz": plain, "fusion KF, 20 Hz": fast}
    steps = {n: (np.arange(_RATE_HZ) / _RATE_HZ, loop.one_period) for n, loop in loops.items()}
    sways = {n: (np.arange(len(loop.sway)) / _RATE_HZ, loop.sway) for n, loop in loops.items()}
    return Section(
        "Closed loop",
        "A simulated gimbal with those sensors controls its rate with a PI loop. It holds "
        "still, then follows a 1 Hz square wave of ±5 deg/s, then holds still on a base that "
        "sways by 100 deg/s at 1 Hz. The gimbal's model, the gains and the sway are our own. "
        "All scores are of its true motion. Jitter is its angular acceleration while it "
        "should hold still, and drift its mean rate then.\n\n"
        "As in the paper, the loop with the filter is first run with the same gains as the "
        "loop without it, for a bandwidth of 10 Hz. It is then run with higher gains, for 20 "
        "Hz.\n\n"
        "- Two figures in a cell are with the filter, then without it at 10 Hz.\n"
        "- Four figures are without and with the filter at 10 Hz, then without and with it at "
        "20 Hz.\n\n"
        "The filter itself lowers jitter and drift. The faster response and the smaller sway "
        "come from the higher gains, which the lower jitter allows.",
        [
            rising("jitter (deg/s² RMS), same gains", lower, [same.jitter, plain.jitter]),
            rising("drift (deg/s), same gains", lower, [same.drift, plain.drift]),
            rising("rise time (s), higher gains", lower, [fast.rise_s, plain.rise_s]),
            at_most(
                "angle variance in the sway, drift aside: filter at 20 Hz over none at 10 Hz",
                0.002 / 0.004,
                fast.sway_variance_less_drift / plain.sway_variance_less_drift,
            ),
            ours_only("jitter (deg/s² RMS)", all_four("jitter")),
            ours_only("rise time (s)", all_four("rise_s")),
            ours_only("overshoot", all_four("overshoot")),
            ours_only("angle variance in the sway (deg²)", all_four("sway_variance")),
            ours_only("the same, drift aside", all_four("sway_variance_less_drift")),
        ],
        [
            Panel("Square wave", "time (s)", "true rate (deg/s)", steps),
            Panel("Swaying base", "time (s)", "true angle (deg)", sways),
        ],
    )
