"""A fleet in virtual time, with no ROS."""
