"""Internal: the imputer and the transformer."""
