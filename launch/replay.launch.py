"""Replay a bag through a filter, and stop when the last sample is out."""

from gyro_denoise.ros.launching import actions, arguments
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return actions.describe(arguments.REPLAY, actions.replay)
