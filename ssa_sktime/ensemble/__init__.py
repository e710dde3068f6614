"""Internal: the combination behind ``AutoSSAForecaster``, on plain arrays.

``catalog`` lists the ``members`` for a series and its ``periods``. Each member sees it through one
of the ``views``, which may take logarithms and remove ``seasons``, and continues it with one of the
``levels`` or ``recurrences``. The errors of a ``backtest`` set the weights of the ``combination``
and the ``intervals``. An ``exact`` series skips all this, and ``model`` ties the steps together.

A fitted member is a fixed linear filter, so it can forecast from many origins at once without a
refit. An origin is a count of known values: step 1 from origin t is the value at position t.
"""
