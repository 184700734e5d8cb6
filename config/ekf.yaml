# A wheeled robot on level ground: speed from the wheels, and turns from the corrected gyro.
# ekf.launch.xml gives this file to both nodes. docs/ekf.md explains it.

# gyro_denoise
/**:
  ros__parameters:
    remove_bias: true
    # The wheels' own odometry, never the EKF's output: that is made from this gyro.
    still_topic: "odom"
    # If the driver's covariance is all zeros, give the raw noise here (noise_in, in rad/s):
    # angular_velocity_stddev: 0.005

# robot_localization
ekf_filter_node:
  ros__parameters:
    frequency: 30.0
    two_d_mode: true
    print_diagnostics: true
    # Turn off the wheel driver's own transform from odom to base_link.
    publish_tf: true
    world_frame: odom
    odom_frame: odom
    base_link_frame: base_link

    odom0: odom
    odom0_config: [false, false, false,  # x, y, z
                   false, false, false,  # roll, pitch, yaw
                   true,  true,  false,  # speed along x, y, z
                   false, false, false,  # rate about x, y, z
                   false, false, false]  # acceleration along x, y, z

    # These are the IMU's own axes, so all three rates are on, and it may be mounted any way up.
    # The orientation is off: gyro_denoise passes it on unchanged, with the driver's drift in it.
    imu0: imu/data_denoised
    imu0_config: [false, false, false,
                  false, false, false,
                  false, false, false,
                  true,  true,  true,
                  false, false, false]
    imu0_queue_size: 100
