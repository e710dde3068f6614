"""Fit a list of members together, and forecast with them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssa_sktime.core.types import Array, Integers, Model
from ssa_sktime.ensemble.levels import Level, fit_gain, fit_level, level_paths
from ssa_sktime.ensemble.recurrences import Recurrence, fit_recurrence, recurrence_paths
from ssa_sktime.ensemble.views import View, fit_view, from_view, to_view


class Member(NamedTuple):
    """How to make a member, and its weight before any backtest."""

    view: View
    rule: Level | Recurrence
    prior: float = 1.0


def fit_members(members: Sequence[Member], values: Array) -> Model:
    """Fit to ``values`` (N,), which are complete. Members with the same view share it."""
    recipes = list(dict.fromkeys(member.view for member in members))
    views = [fit_view(recipe, values) for recipe in recipes]
    series = [to_view(view, values) for view in views]
    gains: dict[int, float] = {}
    rules = []
    for recipe, rule, _ in members:
        index = recipes.index(recipe)
        if isinstance(rule, Level):
            if index not in gains:
                gains[index] = fit_gain(series[index])
            fitted = fit_level(rule, series[index], gains[index])
        else:
            fitted = fit_recurrence(rule, series[index])
        rules.append({"view": index, **fitted})
    return {"views": views, "rules": rules}


def member_paths(
    fitted: Model, values: Array, origins: Integers, horizon: int, start: int = 0
) -> Array:
    """Every member's forecast from each origin, with shape (members, origins, horizon).

    The origins count within ``values``. These begin ``start`` steps after the values of the fit.
    """
    positions = start + origins[:, None] + np.arange(horizon)
    paths = np.empty((len(fitted["rules"]), len(origins), horizon))
    for index, view in enumerate(fitted["views"]):
        series = to_view(view, values, start)
        rows = [row for row, rule in enumerate(fitted["rules"]) if rule["view"] == index]
        for row in rows:
            rule = fitted["rules"][row]
            run = level_paths if rule["kind"] == "level" else recurrence_paths
            paths[row] = run(rule, series, origins, horizon)
        paths[rows] = from_view(view, paths[rows], positions)
    return paths
