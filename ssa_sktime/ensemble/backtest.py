"""Forecast the end of a series from members that have not seen it, and weigh them by the errors."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ssa_sktime.core.types import Array, Integers
from ssa_sktime.ensemble.members import Member, fit_members, member_paths

# The members are refitted this many times, and each fit forecasts from this many origins at most.
# Time grows with the first; the second is nearly free.
REFITS, ORIGINS_PER_FIT = 3, 12
# The backtest covers at most this share of the series. More leaves its first fit too little data.
LARGEST_SHARE = 0.45
_SHORTEST_HORIZON, _LONGEST_HORIZON = 6, 400


class Backtest(NamedTuple):
    """Forecasts (members, origins, horizon), their targets (origins, horizon), and the origins.

    A target is NaN where it was not observed or lies past the end.
    """

    paths: Array
    targets: Array
    origins: Integers


def backtest_horizon(length: int, period: float) -> int:
    """The horizon that the weights aim at, since the user's is unknown: about two periods."""
    wanted = max(2 * round(period), _SHORTEST_HORIZON, min(length // 25, 20))
    return max(1, min(wanted, length // 3, _LONGEST_HORIZON))


def run_backtest(
    members: Sequence[Member], values: Array, actual: Array, period: float
) -> Backtest:
    """Backtest on complete ``values`` (N,), N >= 3. ``actual`` has NaN where they were filled."""
    n = len(values)
    horizon = backtest_horizon(n, period)
    span = max(1, min(int(LARGEST_SHARE * n), max(7 * horizon // 2, 2 * round(period), n // 5)))
    cuts = np.unique(np.linspace(n - span, n, REFITS + 1).round().astype(np.intp))
    paths, origins = [], []
    for cut, end in pairwise(cuts):
        count = min(end - cut, ORIGINS_PER_FIT)
        origins.append(cut + np.arange(count) * (end - cut) // count)
        fitted = fit_members(members, values[:cut])
        paths.append(member_paths(fitted, values[:end], origins[-1], horizon))
    every = np.concatenate(origins)
    positions, beyond = every[:, None] + np.arange(horizon), np.full(horizon, np.nan)
    targets = np.append(actual, beyond)[positions]
    if np.isnan(targets).all():  # The backtest fell into a gap, so the fills are all there is.
        targets = np.append(values, beyond)[positions]
    return Backtest(np.concatenate(paths, axis=1), targets, every)
