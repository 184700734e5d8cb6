"""A simulated IMU and a filter."""

from gyro_denoise.ros.launching import actions, arguments
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return actions.describe(arguments.DEMO, actions.demo)
