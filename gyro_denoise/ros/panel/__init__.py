"""The live panel: an rqt plugin, which also runs alone as `gyro_panel`.

    link (ROS) ─▶ reports, rates, angles (figures; no ROS and no Qt) ─▶ charts, widget (Qt)

Nothing outside this folder imports Qt.
"""
