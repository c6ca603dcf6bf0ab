"""From each flight stack's topics to odometry in and a command out."""
