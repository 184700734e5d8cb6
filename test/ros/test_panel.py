"""The panel's real widget, off screen, watching real nodes."""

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
BIAS_DEG_S = 0.01 / DEG  # about its z axis, at a bias_scale of 10


@pytest.fixture(scope="module")
def application():
    return QApplication.instance() or QApplication([])


@pytest.fixture
def watch(ros, application, stack, monkeypatch):
    """`watch(rig)` gives a panel, with `until(done)` and `open(tab, done)` to run it."""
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

        def open_tab(name, done):
            panel.tabs.setCurrentIndex(list(panel.charts).index(name))
            until(lambda: done(panel.charts[name]))
            return panel.charts[name]

        panel = Panel(node=node)
        stack.callback(panel.close), stack.callback(panel.shut_down)
        panel.until, panel.open = until, open_tab
        panel.resize(730, 410)  # What rqt leaves of a window of 730 by 475.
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


def title(chart):
    return chart.plotItem.titleLabel.text


def choose(panel, name):
    panel.until(lambda: panel.nodes.findText(name) >= 0)
    panel.nodes.setCurrentText(name)
    panel.nodes.activated.emit(panel.nodes.currentIndex())


def test_it_finds_a_node_and_shows_true_figures(start, watch, stack):
    from std_srvs.srv import Trigger

    remaps = ("-r", "imu/data_denoised:=clean", "-r", "~/calibrate:=elsewhere")
    rig = start("denoise_node", *remaps, remove_bias=True)
    panel = watch(rig)
    choose(panel, rig.name)
    panel.until(lambda: " is ready: " in rig.log and "data_raw" in panel.status.text())

    bias = panel.open("Bias", lambda chart: "no estimate yet" in title(chart))

    stack.enter_context(sensor(rig, bias_scale=10.0))
    panel.until(lambda: len(shown(bias.bias)) > 8 and "OK: " in panel.status.text())
    panel.until(lambda: abs(shown(bias.bias)[-1] - BIAS_DEG_S) < 0.02)
    low, high = (shown(edge) for edge in bias.uncertainty.edges)
    assert low[-1] < shown(bias.bias)[-1] < high[-1]
    panel.grab()  # Ranges follow when it is painted.
    assert np.ptp(bias.viewRange()[1]) < 2.0 * BIAS_DEG_S < high.max() - low.min()

    panel.buttons["zero"].click()
    assert not len(panel.link.watch.angles.stamps)
    heading = panel.open("Heading", lambda chart: shown(chart.raw)[-1:].sum() > 3.0 * BIAS_DEG_S)
    seconds = np.ptp(heading.raw.xData)
    assert shown(heading.raw)[-1] == pytest.approx(seconds * BIAS_DEG_S, rel=0.1)
    assert abs(shown(heading.corrected)[-1]) < 0.15 * seconds * BIAS_DEG_S
    figures = {key: cells[2].text() for key, cells in panel.figures.items()}
    assert float(figures["drift_in"]) == pytest.approx(60.0 * BIAS_DEG_S, rel=0.1)
    assert abs(float(figures["drift_out"])) < 6.0 * BIAS_DEG_S
    assert figures["drift_in"] in panel.captions["Heading"].text()
    per_root_hour = 60.0 * NOISE_DEG_S / np.sqrt(200.0)
    assert float(figures["angle_random_walk"]) == pytest.approx(per_root_hour, rel=0.25)

    rates = panel.open("Rate", lambda chart: len(shown(chart.raw)) > 400)
    raw, denoised = shown(rates.raw)[-400:], shown(rates.denoised)[-100:]
    assert raw.std() == pytest.approx(NOISE_DEG_S, rel=0.2) and denoised.std() < 0.5 * raw.std()
    panel.grab()
    low, high = rates.viewRange()[1]
    assert low < raw.min() and raw.max() < high < low + 40.0 * raw.std()
    spectrum = panel.open("Spectrum", lambda chart: len(shown(chart.raw)) > 60)
    assert np.median(shown(spectrum.raw)) == pytest.approx(NOISE_DEG_S / np.sqrt(100.0), rel=0.25)
    allan = panel.open("Allan", lambda chart: len(shown(chart.fit)) >= 7)
    assert shown(allan.raw)[0] == pytest.approx(3600.0 * NOISE_DEG_S, rel=0.25)
    innovations = panel.open("Innovations", lambda chart: len(shown(chart.mean)))
    for curve in (innovations.expected.edges[1], innovations.measured[1]):
        assert shown(curve)[-1] == pytest.approx(NOISE_DEG_S, rel=0.5)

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

    other = start("denoise_node", filter="lowpass", **{f"unknown_{n}": 0 for n in range(20)})
    choose(panel, other.name)
    panel.open("Innovations", lambda chart: "none from this filter" in title(chart))
    panel.open("Bias", lambda chart: "remove_bias is off" in title(chart))
    assert not bias.uncertainty.fill.isVisible() and not innovations.expected.fill.isVisible()
    assert panel.status.text().count("\n") >= 20
    assert (panel.width(), panel.height()) == (730, 410) and bias.height() > 220


@pytest.mark.long
def test_it_keeps_up_at_1_khz_and_survives_a_restart_with_other_settings(start, watch, stack):
    rig = start("denoise_node", filter="lowpass")
    panel = watch(rig, rig.name)
    stack.enter_context(sensor(rig, rate_hz=1000.0))
    rates = panel.open("Rate", lambda chart: len(shown(chart.denoised)) > 5000)
    in_rad_s = shown(rates.raw).std()

    rig.process.send_signal(signal.SIGKILL)
    panel.until(lambda: "Nothing heard" in panel.status.text())
    assert not panel.buttons["reset"].isEnabled()
    names = ("-r", f"__ns:={rig.namespace}", "-r", "imu/data_denoised:=other")
    again = node_command("denoise_node", {"filter": "kf", "gyro_unit": "deg/s"}, *names)
    stack.enter_context(running(again, stderr=subprocess.DEVNULL))
    for curve in (rates.raw, rates.denoised):
        panel.until(lambda c=curve: len(shown(c)) > 500 and shown(c).std() < 2.0 * DEG * in_rad_s)
    assert shown(rates.raw).std() == pytest.approx(DEG * in_rad_s, rel=0.1)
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
    rates = panel.open("Rate", lambda chart: len(shown(chart.raw)) > 400)
    panel.until(lambda: "NaN" in panel.status.text())
    panel.grab()
    assert np.abs(rates.viewRange()[1]).max() < 10.0 * NOISE_DEG_S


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
