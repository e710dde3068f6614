"""Forecasting with singular spectrum analysis, for sktime and scikit-learn."""
