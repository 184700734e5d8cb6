"""The panel's real widget, off screen, watching real nodes."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from signals import as_messages, simulated

from gyro_denoise.ros.processes import node_command, running
from gyro_denoise.units import DEG

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
pytest.importorskip("rclpy")
try:
    from python_qt_binding.QtWidgets import QApplication
except ImportError as error:  # Also when Qt is there, and a library such as libGL is not.
    pytest.skip(f"needs Qt: {error}", allow_module_level=True)

NOISE_DEG_S = 0.005 / DEG  # of the simulated MEMS gyro at 200 Hz


@pytest.fixture(scope="module")
def application():
    return QApplication.instance() or QApplication([])


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def watch(ros, application, stack, monkeypatch):
    """`watch(rig)` gives a panel, with `until(done)` to run it."""
    from rig import PATIENCE_S

    from gyro_denoise.ros.panel.widget import Panel

    raised = []  # Qt catches what a frame raises.
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))

    def open_panel(rig, node=""):
        def until(done):
            end = time.monotonic() + PATIENCE_S
            while not done():
                assert time.monotonic() < end, f"{panel.status.text()}\n{rig.log}"
                application.processEvents()
                rig.idle(0.02)
                if raised:
                    raise raised[0]

        panel = Panel(node=node)
        stack.callback(panel.close), stack.callback(panel.shut_down)
        panel.until = until
        panel.show()
        return panel

    return open_panel


def sensor(rig, **params):
    words = node_command(
        "imu_sim_node", {"motion": "rest"} | params, "-r", f"__ns:={rig.namespace}"
    )
    return running(words, stderr=subprocess.DEVNULL)


def shown(curve):
    """The values that a curve was given, in the chart's units."""
    return np.empty(0) if curve.yData is None else curve.yData


def test_it_finds_a_node_and_shows_true_figures(start, watch, stack):
    from std_srvs.srv import Trigger

    remaps = ("-r", "imu/data_denoised:=clean", "-r", "~/calibrate:=elsewhere")
    rig = start("denoise_node", *remaps, remove_bias=True)
    panel = watch(rig)
    panel.until(lambda: panel.nodes.findText(rig.name) >= 0)
    panel.nodes.setCurrentText(rig.name)
    panel.nodes.activated.emit(panel.nodes.currentIndex())
    panel.until(lambda: " is ready: " in rig.log and "no input on" in panel.status.text())

    stack.enter_context(sensor(rig))
    panel.until(lambda: len(shown(panel.allan.fit)) >= 7 and len(shown(panel.bias.uncertainty[0])))
    panel.until(lambda: len(shown(panel.spectrum.raw)) > 60 and "OK: " in panel.status.text())
    raw, denoised = shown(panel.rates.raw)[-400:], shown(panel.rates.denoised)[-100:]
    assert raw.std() == pytest.approx(NOISE_DEG_S, rel=0.2) and denoised.std() < 0.5 * raw.std()
    panel.grab()  # Ranges follow when it is painted.
    low, high = panel.rates.viewRange()[1]
    assert low < raw.min() and raw.max() < high < low + 40.0 * raw.std()
    density = NOISE_DEG_S / np.sqrt(100.0)
    assert np.median(shown(panel.spectrum.raw)) == pytest.approx(density, rel=0.25)
    assert shown(panel.allan.raw)[0] == pytest.approx(3600.0 * NOISE_DEG_S, rel=0.25)
    random_walk = float(panel.figures[0][3].text())
    assert random_walk == pytest.approx(60.0 * NOISE_DEG_S / np.sqrt(200.0), rel=0.25)
    for curve in (panel.innovations.expected[1], panel.innovations.measured[1]):
        assert shown(curve)[-1] == pytest.approx(NOISE_DEG_S, rel=0.5)
    panel.until(lambda: abs(shown(panel.bias.bias)[-1] - raw.mean()) < 0.3 * NOISE_DEG_S)
    low, high = (shown(edge)[-1] for edge in panel.bias.uncertainty)
    assert low < shown(panel.bias.bias)[-1] < high

    assert not panel.buttons["calibrate"].isEnabled()

    def refuse(_, response):
        response.message = "<b>moving</b>"
        return response

    rig.node.create_service(Trigger, f"{rig.name}/calibrate", refuse)
    for command, answer in (("calibrate", "failed: <b>moving</b>"), ("reset", "done: ")):
        panel.until(panel.buttons[command].isEnabled)
        panel.buttons[command].click()
        panel.until(lambda words=f"{command} {answer}": panel.answer.text().startswith(words))
    assert "reset" in panel.answer.text().partition("done: ")[2]  # the node's own words
    published = rig.node.get_publisher_names_and_types_by_node(panel.link.name, "/")
    assert {topic for topic, _ in published} <= {"/rosout", "/parameter_events"}


@pytest.mark.long
def test_it_keeps_up_at_1_khz_and_survives_a_restart_with_other_settings(start, watch, stack):
    rig = start("denoise_node", filter="lowpass")
    panel = watch(rig, rig.name)
    stack.enter_context(sensor(rig, rate_hz=1000.0))
    panel.until(lambda: len(shown(panel.rates.denoised)) > 5000)
    in_rad_s = shown(panel.rates.raw).std()

    rig.process.send_signal(signal.SIGKILL)
    panel.until(lambda: "Nothing heard" in panel.status.text())
    assert not panel.buttons["reset"].isEnabled()
    names = ("-r", f"__ns:={rig.namespace}", "-r", "imu/data_denoised:=other")
    again = node_command("denoise_node", {"filter": "kf", "gyro_unit": "deg/s"}, *names)
    stack.enter_context(running(again, stderr=subprocess.DEVNULL))
    for curve in (panel.rates.raw, panel.rates.denoised):
        panel.until(lambda c=curve: len(shown(c)) > 500 and shown(c).std() < 2.0 * DEG * in_rad_s)
    assert shown(panel.rates.raw).std() == pytest.approx(DEG * in_rad_s, rel=0.1)
    panel.until(panel.buttons["reset"].isEnabled)


@pytest.mark.long
def test_damaged_rates_do_not_stop_it(start, watch):
    rig = start("denoise_node", filter="lowpass")
    panel = watch(rig, rig.name)
    rig.connect()
    panel.until(lambda: rig.connect().get_subscription_count() == 2)
    chunk = simulated(3.0)
    chunk.gyro[100:110], chunk.gyro[200], chunk.gyro[300] = np.nan, np.inf, 1e300
    rig.send(as_messages(chunk)[0])
    panel.until(lambda: len(shown(panel.rates.raw)) > 400 and "NaN" in panel.status.text())
    panel.grab()
    assert np.abs(panel.rates.viewRange()[1]).max() < 10.0 * NOISE_DEG_S


@pytest.mark.slow
def test_alone_it_ends_quietly_on_ctrl_c(start):
    rig = start("denoise_node", filter="lowpass")
    words = [sys.executable, "-m", "gyro_denoise.ros.panel.main", rig.name, "--ros-args"]
    with running(words, stderr=subprocess.PIPE, text=True) as panel:
        rig.wait(lambda: rig.node.count_subscribers("imu/data_denoised") == 2 or panel.poll())
        panel.send_signal(signal.SIGINT)
        errors = panel.communicate()[1]
    assert panel.returncode == 0 and "Traceback" not in errors, errors


def test_gyro_plot_waits_for_its_topics_and_scales_to_fit(start, application, stack):
    pytest.importorskip("rqt_plot")
    from gyro_denoise.ros.panel.curves import expand
    from gyro_denoise.ros.panel.plot import Plot

    rig = start("denoise_node", filter="lowpass")
    plot = Plot(expand([f"{rig.namespace}/imu/data_raw/angular_velocity"]))
    stack.callback(plot.close), stack.callback(plot.shut_down)
    plot.show()
    rig.wait(lambda: application.processEvents() or rig.statuses)
    assert "waiting for" in plot.windowTitle()
    stack.enter_context(sensor(rig))

    def is_drawn():
        application.processEvents()
        low, high = plot.data_plot.get_ylim()
        return "waiting" not in plot.windowTitle() and 0.02 < high - low < 0.2

    rig.wait(is_drawn)
    assert np.ptp(plot.data_plot.get_xlim()) == pytest.approx(10.0)
