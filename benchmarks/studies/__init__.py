"""The papers' experiments. Each runs as ``python -m benchmarks.studies.<name> [--full]``."""
