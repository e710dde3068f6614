"""Internal: the base forecasters, then one forecaster a file."""
