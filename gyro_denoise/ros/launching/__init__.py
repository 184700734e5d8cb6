"""What the launch files share.

`arguments`, `inheritance`, `filter_node` and `playback` decide what to start, and need no ROS.
`scope` and `actions` carry it out, and need `launch` and `launch_ros`.
"""
