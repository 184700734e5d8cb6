"""A relay that only passes the bytes on, set up as our nodes are: the cost of DDS and rclpy."""

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu

from gyro_denoise.ros.profiles import use_profile
from gyro_denoise.ros.spin import spin

if __name__ == "__main__":
    rclpy.init(args=[])
    use_profile()
    node = rclpy.create_node("relay")
    publisher = node.create_publisher(Imu, "imu/data_denoised", 4000)

    def pass_on(data: bytes, _info: object = None) -> None:
        publisher.publish(data)

    qos = QoSProfile(depth=4000, reliability=ReliabilityPolicy.BEST_EFFORT)
    stream = node.create_subscription(Imu, "imu/data_raw", pass_on, qos, raw=True)
    spin(node, rclpy.ok, [(stream, pass_on)])
