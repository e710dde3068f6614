"""Internal: the fast backtest over window length and rank."""
