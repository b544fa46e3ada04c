"""Thin rclpy shells. The rest of the package never imports rclpy."""
