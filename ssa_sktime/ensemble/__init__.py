"""Internal: the combination behind ``AutoSSAForecaster``, on plain arrays.

``catalog`` lists the members for a series. Each member sees it through one of the ``views``, which
may take logarithms and remove ``seasons``, and continues it with one of the ``levels`` or
``recurrences``. ``backtest`` weighs the members, ``intervals`` turns their errors into quantiles,
and ``model`` ties these together.

A fitted member is a fixed linear filter, so it can forecast from many origins at once without a
refit. An origin is a count of known values: step 1 from origin t is the value at position t.
"""
