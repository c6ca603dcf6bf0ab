"""Still pictures of flights and graphs."""
