"""Simulated vehicles: a velocity command in, odometry out."""
