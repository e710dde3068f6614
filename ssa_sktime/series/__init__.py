"""Internal: the border, where indexes, values and arguments are checked once."""
