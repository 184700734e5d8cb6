"""One filter on a robot."""

from gyro_denoise.ros.launching import actions, arguments
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return actions.describe(arguments.DENOISE, actions.denoise)
