import signal
import subprocess
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu

from gyro_denoise.ros.processes import node_command, running

PATIENCE_S = 120.0  # Only a failing test waits long.
RUN_NODE = "from gyro_denoise.ros.main import denoise_node; raise SystemExit(denoise_node())"
IN_FLIGHT = 100  # Best effort drops what a socket's buffer cannot hold.
BEST_EFFORT = QoSProfile(depth=5000, reliability=ReliabilityPolicy.BEST_EFFORT)


class Rig:
    """A node under test, and a best-effort driver and reliable consumer for it."""

    def __init__(self, stack, folder, namespace, node, *ros_args, env=None, before=None, **params):
        self.namespace, self.name = namespace, f"{namespace}/{node}"
        self._log = folder / f"{namespace[1:]}.log"
        self.node = rclpy.create_node("rig", namespace=namespace, start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.statuses = {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self.outputs = self.listen(Imu, "imu/data_denoised", raw=True)
        self._driver = None
        command = node_command(node, params, "-r", f"__ns:={namespace}", *ros_args)
        if before:  # This code runs first, in the node's process.
            command[1:4] = ["-c", f"{before}\n{RUN_NODE}"]
        if node.endswith(".launch.py"):
            arguments = [f"{k}:={v}" for k, v in (params | {"namespace": namespace}).items()]
            # Unless told that no terminal did it, launch does not pass our SIGINT on.
            command = ["ros2", "launch", "--noninteractive", "gyro_denoise", node, *arguments]
        log = stack.enter_context(self._log.open("wb"))
        self.process = stack.enter_context(
            running(command, stdout=log, stderr=subprocess.STDOUT, env=env)
        )
        # These go first, or the node would wait a second for us to acknowledge its last outputs.
        stack.callback(self.node.destroy_node)
        stack.callback(self._executor.shutdown)

    @property
    def log(self):
        return self._log.read_text()

    def listen(self, message_type, topic, raw=False):
        heard = []
        self.node.create_subscription(message_type, topic, heard.append, 10_000, raw=raw)
        return heard

    def wait(self, done, what="the node"):
        end = time.monotonic() + PATIENCE_S
        while not done():
            assert time.monotonic() < end, f"timed out on {what}: {self.statuses}\n{self.log}"
            assert self.process.poll() is None or done(), f"the node ended:\n{self.log}"
            self._executor.spin_once(timeout_sec=0.05)

    def idle(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._executor.spin_once(timeout_sec=0.01)

    def publisher(self, topic, message_type=Imu):
        """A best-effort publisher that the node has found, and whose messages it will hear."""
        publisher = self.node.create_publisher(message_type, topic, BEST_EFFORT)
        self.wait(lambda: publisher.get_subscription_count() and self.statuses, topic)
        self.idle(0.5)  # Each side learns of a match by itself.
        return publisher

    def connect(self):
        """The driver, once the node hears it."""
        if self._driver is None:
            self._driver = self.publisher("imu/data_raw")
        return self._driver

    def send(self, messages, late=0, before=lambda index: None):
        """Publish, and return the outputs. All but the last `late` of them are waited for."""
        driver, first = self.connect(), len(self.outputs)
        for index, message in enumerate(messages):
            before(index)
            driver.publish(message)
            if index - len(self.outputs) + first >= IN_FLIGHT + late:
                wanted = first + index - late - IN_FLIGHT // 2
                self.wait(lambda wanted=wanted: len(self.outputs) >= wanted, "outputs")
            if late and index % 10 == 0:
                self.idle(0.005)
        self.wait(lambda: len(self.outputs) >= first + len(messages) - late, "outputs")
        return self.outputs[first:]

    def status(self, containing="", level=None):
        """The next summary whose message has these words."""
        self.statuses.clear()

        def found():
            status = self.statuses.get("stream")
            wanted = status and containing in status.message
            return wanted and (level is None or status.level == bytes([level]))

        self.wait(found, f"a status with '{containing}'")
        return self.statuses["stream"]

    def values(self):
        """Every figure of a report that was begun after this call."""
        self.status(), self.status()
        return {pair.key: pair.value for s in self.statuses.values() for pair in s.values}

    def call(self, service_type, service, **request):
        client = self.node.create_client(service_type, f"{self.name}/{service}")
        self.wait(lambda: self.statuses and client.service_is_ready(), service)
        self.idle(0.3)
        future = client.call_async(service_type.Request(**request))
        self.wait(future.done, service)
        return future.result()

    def set(self, name, value):
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, "set_parameters", parameters=[change]).results[0]

    def exit_status(self):
        return self.process.wait(PATIENCE_S)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.exit_status()

    def _on_diagnostics(self, report):
        for status in report.status:
            owner, _, part = status.name.partition(": ")
            if f"/{owner}".startswith(f"{self.namespace}/"):
                self.statuses[part] = status
