"""`make demo`: a simulated IMU and a filter, as two processes, watched and scored by a third."""

import argparse
import collections
import functools
import json
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Imu

from gyro_denoise.analysis.scores import error_ratio, rms
from gyro_denoise.errors import InputError
from gyro_denoise.filters import DEFAULT_FILTER, FILTERS
from gyro_denoise.kernel import Floats
from gyro_denoise.report.demo_plot import save_demo_plot
from gyro_denoise.ros import INPUT, OUTPUT, TRUTH
from gyro_denoise.ros.panel import words
from gyro_denoise.ros.panel.reports import read_reports
from gyro_denoise.ros.processes import keep_on_loopback, node_command, running
from gyro_denoise.simulate import PRESETS
from gyro_denoise.units import DEG

_TOPICS = (INPUT, OUTPUT, TRUTH)
_SHOWN = ("drift_in", "drift_out", "noise_in", "noise_out")
_HEADER = """
The robot rests for 5 s, turns to and fro for 16 s, and rests for 4 s before it turns again.
All figures are for the z axis. The node measures drift and noise whenever the robot rests.

                      heading, deg      drift, deg/min        noise, deg/s
   s      true       raw corrected       raw corrected       raw corrected  status"""
_ROW = "{:4.1f} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9}  {}"
_Z, _RATE_HZ, _START_S = 2, 200.0, 60.0


class _Watcher(Node):
    """Keeps the samples that came on all three topics, and prints a row for each report."""

    def __init__(self, samples: int) -> None:
        super().__init__("demo_watcher")
        self.times: list[float] = []
        self.rates: list[Floats] = []
        """For each sample: the raw, corrected and true rates about the three axes."""
        self.angles: list[Floats] = []
        """For each sample: the raw, corrected and true headings."""
        self.ready, self.last_stamp = False, 0.0
        self._samples, self._heard = samples, 0.0
        self._parts: dict[float, dict[str, list[float]]] = collections.defaultdict(dict)
        for topic in _TOPICS:
            self.create_subscription(Imu, topic, functools.partial(self._keep, topic), 10_000)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._show, 10)

    def spin_until(self, done: Callable[[], bool], timeout_s: float) -> None:
        end = time.monotonic() + timeout_s
        while not done() and time.monotonic() < end:
            rclpy.spin_once(self, timeout_sec=0.1)

    def _keep(self, topic: str, message: Any) -> None:
        stamp = message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
        rate, parts = message.angular_velocity, self._parts[stamp]
        parts[topic], self.last_stamp = [rate.x, rate.y, rate.z], max(stamp, self.last_stamp)
        if len(parts) == len(_TOPICS):
            rates = np.array([parts[each] for each in _TOPICS])
            step, angles = (stamp - self.times[-1], self.angles[-1]) if self.times else (0.0, 0.0)
            self.angles.append(angles + step * rates[:, _Z])
            self.rates.append(rates)
            self.times.append(stamp)
            del self._parts[stamp]

    def _show(self, message: Any) -> None:
        for report in read_reports(message.status, time.monotonic()).values():
            self.ready, heard = True, report.values["messages"]
            if self.times and self._heard < heard < self._samples:  # Only while the input flows.
                self._heard, figures = heard, words.figures(report, _Z)
                raw, corrected, truth = map(words.number, self.angles[-1] / DEG)
                cells = truth, raw, corrected, *(figures[key] for key in _SHOWN)
                status = re.split("[:;|]", report.message)[0] if report.level else "OK"
                print(_ROW.format(self.times[-1] - self.times[0], *cells, status), flush=True)


def _record(args: argparse.Namespace) -> tuple[Floats, Floats, Floats]:
    """Run both nodes. Returns the times, and the watcher's rates and angles."""
    watcher = _Watcher(int(args.seconds * _RATE_HZ))
    sensor = {"preset": args.preset, "rate_hz": _RATE_HZ, "duration_s": args.seconds}
    sensor["wait_for_subscribers"] = 2  # the filter and the watcher
    # A FOG's bias is smaller than a few seconds of rest can measure.
    settings = {"filter": args.filter, "remove_bias": args.preset == "mems"}
    print(f"Starting {args.filter}, with remove_bias:={settings['remove_bias']}.", flush=True)
    with running(node_command("denoise_node", settings, "--log-level", "error")) as node:
        watcher.spin_until(lambda: watcher.ready or node.poll() is not None, _START_S)
        if not watcher.ready:
            raise InputError("the filter node did not start; see its message above")
        print(_HEADER, flush=True)
        with running(node_command("imu_sim_node", sensor, "--log-level", "warn")) as simulator:
            watcher.spin_until(lambda: simulator.poll() is not None, _START_S + args.seconds)
        watcher.spin_until(lambda: watcher.times[-1:] == [watcher.last_stamp], 10.0)
    if len(watcher.times) < 2:
        raise InputError("no denoised samples arrived; see the nodes' messages above")
    times = np.array(watcher.times)
    return times - times[0], np.array(watcher.rates), np.array(watcher.angles)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--filter", choices=FILTERS, default=DEFAULT_FILTER)
    parser.add_argument("--preset", choices=PRESETS, default="mems")
    parser.add_argument("--seconds", type=float, default=25.0)
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the results")
    args = parser.parse_args()
    if not 1.0 <= args.seconds <= 3600.0:
        parser.error("--seconds must be from 1 to 3600")

    keep_on_loopback()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        times, rates, angles = _record(args)
    except KeyboardInterrupt:
        return 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    finally:
        rclpy.try_shutdown()

    raw, denoised, truth = rates.swapaxes(0, 1)
    raw_off, corrected_off = angles[-1, :2] - angles[-1, 2]
    score = {
        "filter": args.filter,
        "samples": len(times),
        "raw_heading_error_rad": raw_off,
        "denoised_heading_error_rad": corrected_off,
        "raw_error_rad_s": rms(raw - truth),
        "denoised_error_rad_s": rms(denoised - truth),
        "error_ratio": error_ratio(denoised, raw, truth),
    }
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "demo.json").write_text(json.dumps(score, indent=2) + "\n")
    verdict = (
        f"Heading error after {times[-1]:.0f} s: {words.number(raw_off / DEG)} deg raw, "
        f"{words.number(corrected_off / DEG)} deg corrected"
    )
    save_demo_plot(args.out / "demo.png", verdict, times, rates[:, :, _Z], angles)
    before, after = (words.number(rms(each - truth) / DEG) for each in (raw, denoised))
    print(f"\n{verdict}.")
    print(f"RMS error of the rates, on all axes: {before} deg/s raw, {after} deg/s corrected.")
    print(f"Wrote {args.out / 'demo.png'} and {args.out / 'demo.json'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
