"""`make demo`: a simulated IMU and a filter, as two processes, watched and scored by a third."""

import argparse
import json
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
from gyro_denoise.ros.node import INPUT, OUTPUT
from gyro_denoise.ros.processes import keep_on_loopback, node_command, running
from gyro_denoise.ros.sim_node import TRUTH
from gyro_denoise.simulate import PRESETS
from gyro_denoise.units import DEG

_COLUMNS = {  # The diagnostic key, its title, and what to multiply it by.
    "rate (Hz)": ("samples/s", 1.0),
    "x noise_in (rad/s)": ("noise in", 1.0 / DEG),
    "x noise_out (rad/s)": ("noise out", 1.0 / DEG),
    "x gain": ("following", 100.0),
    "x lag (s)": ("lag, ms", 1e3),
}
_LEGEND = """
Once a second, for the x axis:
  noise in, noise out   the standard deviation while the robot rests, in deg/s
  following             how much of each sample goes into the output, in %. Motion raises it.
  lag                   how far the output is behind. At rest, a long lag costs nothing.
"""
_START_S = 60.0


class _Watcher(Node):
    def __init__(self) -> None:
        super().__init__("demo_watcher")
        self.rates: dict[str, dict[int, list[float]]] = {INPUT: {}, OUTPUT: {}, TRUTH: {}}
        self.ready, self.showing = False, True
        for topic, store in self.rates.items():
            self.create_subscription(Imu, topic, _recorder(store), 10_000)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._show, 10)

    def spin_until(self, done: Callable[[], bool], timeout_s: float) -> None:
        end = time.monotonic() + timeout_s
        while not done() and time.monotonic() < end:
            rclpy.spin_once(self, timeout_sec=0.1)

    def _show(self, report: Any) -> None:
        self.ready |= any(status.name.endswith("x axis") for status in report.status)
        values = {pair.key: pair.value for status in report.status for pair in status.values}
        if self.rates[INPUT] and self.showing:
            cells = "".join(_cell(values.get(key, ""), by) for key, (_, by) in _COLUMNS.items())
            causes = report.status[0].message.split(" | ")  # The first may predate the input.
            status = next(
                (cause for cause in causes if not cause.startswith("no input")), "starting"
            )
            print(f"{cells}  {status.split(';')[0]}", flush=True)


def _recorder(store: dict[int, list[float]]) -> Callable[[Any], None]:
    def record(message: Any) -> None:
        stamp, rate = message.header.stamp, message.angular_velocity
        store[stamp.sec * 10**9 + stamp.nanosec] = [rate.x, rate.y, rate.z]

    return record


def _cell(value: str, factor: float) -> str:
    try:
        return f"{float(value) * factor:>11.3g}"
    except ValueError:
        return f"{'-':>11}"


def _record(args: argparse.Namespace) -> tuple[Floats, Floats, Floats, Floats]:
    """Run both nodes. Returns time, raw, denoised and true rates."""
    watcher = _Watcher()
    sensor = {"preset": args.preset, "duration_s": args.seconds, "bias_scale": 0.0}
    sensor["wait_for_subscribers"] = 2  # the filter and the watcher
    print(f"Starting {args.filter}.", flush=True)
    with running(
        node_command("denoise_node", {"filter": args.filter}, "--log-level", "error")
    ) as node:
        watcher.spin_until(lambda: watcher.ready or node.poll() is not None, _START_S)
        if not watcher.ready:
            raise InputError("the filter node did not start; see its message above")
        with running(node_command("imu_sim_node", sensor)) as simulator:
            watcher.spin_until(lambda: bool(watcher.rates[INPUT]), _START_S)
            print(_LEGEND)
            print("".join(f"{title:>11}" for title, _ in _COLUMNS.values()) + "  status")
            watcher.spin_until(lambda: simulator.poll() is not None, args.seconds + 30.0)
        watcher.showing = False
        last = max(watcher.rates[INPUT], default=0)
        watcher.spin_until(lambda: all(last in store for store in watcher.rates.values()), 10.0)
    stamps = sorted(set.intersection(*(set(store) for store in watcher.rates.values())))
    if len(stamps) < 2:
        raise InputError("no denoised samples arrived; see the nodes' messages above")
    raw, denoised, truth = (np.array([s[t] for t in stamps]) for s in watcher.rates.values())
    return (np.array(stamps) - stamps[0]) * 1e-9, raw, denoised, truth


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
        times, raw, denoised, truth = _record(args)
    except KeyboardInterrupt:
        return 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    finally:
        rclpy.try_shutdown()

    score = {
        "filter": args.filter,
        "samples": len(times),
        "raw_error_rad_s": rms(raw - truth),
        "denoised_error_rad_s": rms(denoised - truth),
        "error_ratio": error_ratio(denoised, raw, truth),
    }
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / "demo.json").write_text(json.dumps(score, indent=2) + "\n")
    save_demo_plot(args.out / "demo.png", args.filter, times, raw, denoised, truth)
    before, after = rms(raw - truth) / DEG, rms(denoised - truth) / DEG
    print(f"\nRMS error against the true rate, over {len(times)} samples:")
    print(f"  {before:.3g} deg/s raw, and {after:.3g} deg/s after {args.filter}", end="")
    print(f" ({after / before:.0%} of the raw error)")
    print(f"Wrote {args.out / 'demo.png'} and {args.out / 'demo.json'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
