"""The gyro's bias, learnt at rest and from gravity."""
