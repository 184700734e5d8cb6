"""Serialized messages in and out, with no rclpy. A node and a bag both go through here."""
