"""Moving pictures: the animation and the live window."""
