"""`fusion_kf` on a gimbal axis that has a pair of accelerometers."""

from gyro_denoise.ros.launching import actions, arguments
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return actions.describe(arguments.GIMBAL, actions.denoise)
