"""Formation flight, and the joins, leaves and orders that change the formation on the way."""
