"""rclpy, topic names and message codecs."""
