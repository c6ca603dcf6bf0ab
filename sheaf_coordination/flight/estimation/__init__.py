"""Where the vehicle is, what the wind does to it, and whether its pose is true."""
