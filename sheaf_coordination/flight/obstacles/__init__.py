"""Things in the way: finding the near ones, keeping clear, and planning round them."""
