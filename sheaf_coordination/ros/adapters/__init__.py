"""The topics of each flight stack, turned into odometry in and commands out."""
