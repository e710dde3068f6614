"""Plots against time: the reconstructed groups, and a forecast."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ssa_sktime._decomposition import Components, Decomposition
from ssa_sktime.core.types import Array
from ssa_sktime.plotting import _canvas as canvas
from ssa_sktime.plotting._canvas import COLOURS, GREY, AxesArray, TimeAxis
from ssa_sktime.series import arguments, table
from ssa_sktime.series.index import find_calendar
from ssa_sktime.series.layout import wrap_past

_LINES = ("-", "--", ":", "-.")


def _read(name: str, data: Any) -> tuple[pd.Index, Array, list[Any]]:
    """The checked index, the values (columns, N) and the columns' names."""
    with table.naming(name):
        data = data if isinstance(data, pd.Series | pd.DataFrame) else table.from_array(data)
        if data.index.nlevels > 1:
            raise ValueError(f"Cannot plot a panel. Select one series, such as {name}.loc['a'].")
        piece = table.split(data)[0]
    return piece.index, piece.values, table.columns_of(data)


def _with_absent_rows(index: pd.Index, values: Array) -> tuple[pd.Index, Array]:
    """The values (columns, N) with absent rows as missing ones, so that no line bridges them."""
    try:
        calendar, positions = find_calendar(index)
    except (ValueError, TypeError):  # Irregular times can be drawn all the same.
        return index, values
    if positions[-1] < len(index):
        return index, values
    spread = np.full((len(values), positions[-1] + 1), np.nan)
    spread[:, positions] = values
    return calendar.span(spread.shape[1]), spread


def _legend_above(ax: Axes) -> None:
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize="small", frameon=False)


def plot_groups(
    decomposition: Decomposition,
    groups: Mapping[Any, Components] | None = None,
    *,
    axes: Any = None,
) -> AxesArray:
    """Plot the series, each group's reconstruction and the residual, one above the other.

    Parameters
    ----------
    decomposition : Decomposition
    groups : mapping of names to sequences of int, optional
        By default those of ``auto_groups``.
    axes : array of Axes, optional
        One for each group, and two more.

    Returns
    -------
    ndarray of Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from ssa_sktime import decompose
    >>> from ssa_sktime.plotting import plot_groups
    >>> axes = plot_groups(decompose(load_airline()), {"trend": [0], "season": [1, 2, 3, 4]})
    >>> [ax.get_ylabel() for ax in axes]
    ['series', 'trend', 'season', 'residual']
    """
    canvas.check_decomposition(decomposition)
    named = arguments.check_groups(
        decomposition.auto_groups() if groups is None else groups, decomposition.n_components
    )
    layout, series = decomposition._state["layout"], decomposition._state["series"]
    observed = [
        np.where(gaps, np.nan, y) for y, gaps in zip(series, layout["missing"], strict=True)
    ]
    index, values, columns = _read("series", wrap_past(layout, observed))
    # Numbers stand in for the names, which pandas might take for levels of an index.
    parts = decomposition.reconstruct(dict(enumerate(named.values()))).to_numpy().T
    index, rows = _with_absent_rows(index, np.vstack([values, parts]))
    names = ["series", *named, "residual"]
    panels, time = canvas.many_axes(axes, len(names), 1, (7.0, 1.15)), TimeAxis(index)
    for ax, name, lines in zip(panels, names, np.split(rows, len(names)), strict=True):
        for place, (column, line) in enumerate(zip(columns, lines, strict=True)):
            style = {"color": COLOURS[place % len(COLOURS)], "linestyle": _LINES[place % 4]}
            time.draw(ax, index, line, label=canvas.label(column), **style)
        ax.set_ylabel(canvas.label(name))
        time.finish(ax)
    for ax in panels[:-1]:
        ax.set_xlabel("")
    panels[0].figure.align_ylabels(panels)
    if len(columns) > 1:
        _legend_above(panels[0])
    else:
        panels[0].set_title(canvas.label(columns[0]), fontsize="medium")
    return panels


def _bands(intervals: Any, n_columns: int) -> tuple[pd.Index, list[dict[float, Array]]]:
    """The index, and for each column its bounds (2, steps) by coverage, widest first."""
    columns = getattr(intervals, "columns", pd.Index([]))
    if columns.nlevels != 3 or set(columns.get_level_values(2)) != {"lower", "upper"}:
        raise ValueError(
            "intervals must be the result of predict_interval, whose columns have the levels "
            f"variable, coverage and lower or upper, got {list(columns) or type(intervals)}."
        )
    index, values, names = _read("intervals", intervals)
    bounds = dict(zip(names, values, strict=True))
    variables, coverages = columns.unique(0), sorted(columns.unique(1), reverse=True)
    if len(variables) != n_columns:
        raise ValueError(
            f"intervals has {len(variables)} variable(s), but y_pred has {n_columns}. "
            "Select the same ones in both."
        )
    return index, [
        {c: np.array([bounds[v, c, "lower"], bounds[v, c, "upper"]]) for c in coverages}
        for v in variables
    ]


def _draw_band(ax: Axes, time: TimeAxis, index: pd.Index, bounds: Array, **style: Any) -> None:
    kept = np.union1d(*map(canvas.thinned, bounds))
    if len(kept) == 1:  # A band of one step has no area.
        ax.vlines(time.positions(index), *bounds, linewidth=8, **style)
    else:
        ax.fill_between(time.positions(index[kept]), *bounds[:, kept], linewidth=0, **style)


def _kind_of_time(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return "dates"
    return "time spans" if isinstance(index, pd.TimedeltaIndex) else "integers"


def plot_forecast(y: Any, y_pred: Any, intervals: Any = None, *, ax: Axes | None = None) -> Axes:
    """Plot a series, its forecast, and prediction intervals.

    Parameters
    ----------
    y : Series, DataFrame or array
        The observed values. They may reach into the forecast's times, to compare the two.
    y_pred : Series, DataFrame or array
        The result of ``predict``. An array is taken to start right after ``y``, or with
        ``intervals``.
    intervals : DataFrame, optional
        The result of ``predict_interval``, for one or more coverages.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from ssa_sktime import SSAForecaster
    >>> from ssa_sktime.plotting import plot_forecast
    >>> y = load_airline()
    >>> ax = plot_forecast(y, SSAForecaster(48, 13).fit(y).predict(fh=range(1, 25)))
    >>> [line.get_label() for line in ax.lines]
    ['observed', 'forecast']
    """
    past, observed, columns = _read("y", y)
    ahead, forecasts, predicted = _read("y_pred", y_pred)
    if len(predicted) != len(columns):
        raise ValueError(
            f"y has {len(columns)} column(s), but y_pred has {len(predicted)}. "
            "Select the same ones in both."
        )
    covered, bands = (ahead, []) if intervals is None else _bands(intervals, len(columns))
    if not isinstance(y_pred, pd.Series | pd.DataFrame):
        is_placed = bool(bands) and len(covered) == len(ahead)
        ahead = covered if is_placed else find_calendar(past)[0].span(len(ahead), len(ahead))
        covered = covered if bands else ahead
    for name, index in (("y_pred", ahead), ("intervals", covered)):
        if _kind_of_time(index) != _kind_of_time(past):
            raise ValueError(
                f"{name} is indexed by {_kind_of_time(index)}, but y by {_kind_of_time(past)}. "
                "Pass the series that the forecaster was fitted on."
            )
    past, observed = _with_absent_rows(past, observed)
    if set(predicted) == set(columns):  # The same columns, perhaps in another order.
        observed, columns = observed[[columns.index(name) for name in predicted]], predicted

    ax, time, is_single = canvas.one_axes(ax), TimeAxis(past), len(columns) == 1
    for place, column in enumerate(columns):
        colour = COLOURS[place % len(COLOURS)]
        name = "observed" if is_single else canvas.label(column)
        time.draw(ax, past, observed[place], color=GREY if is_single else colour, label=name)
        name, line = "forecast" if place == len(columns) - 1 else "", "-" if is_single else "--"
        time.draw(ax, ahead, forecasts[place], color=colour, linestyle=line, label=name)
        for depth, (coverage, bounds) in enumerate(bands[place].items() if bands else ()):
            name = f"{100 * coverage:g}% interval" if place == 0 else ""
            alpha = min(0.15 + 0.12 * depth, 0.5)
            _draw_band(ax, time, covered, bounds, color=colour, alpha=alpha, label=name)
    ax.set_ylabel(canvas.label(columns[0] if is_single else None) or "value")
    time.finish(ax)
    _legend_above(ax)
    return ax
