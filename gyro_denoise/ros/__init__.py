"""The nodes. This is the only package that imports rclpy."""

INPUT, OUTPUT, TRUTH = "imu/data_raw", "imu/data_denoised", "imu/truth"
