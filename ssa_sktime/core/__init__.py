"""Internal: the mathematics. Arrays in, arrays out; arguments are trusted."""
