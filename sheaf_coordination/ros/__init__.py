"""Thin ROS 2 nodes, message codecs and the list of processes. Only this layer imports rclpy."""
