"""The heat map of a search over window length and rank."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ssa_sktime.core.types import Array
from ssa_sktime.plotting import _canvas as canvas

_COLUMNS = ("window_length", "n_components", "score")
# The colours end this many times as far above the best score as the lower quartile is, and at no
# more than this multiple of the best, so that they tell good candidates apart when most run away.
_COLOUR_REACH = 6
# Beyond this many cells in a row or a column, numbers do not fit in them, nor a tick on each.
_MOST_NUMBERED = 14


def _table(scores: pd.DataFrame) -> pd.DataFrame:
    """The scores with a row for each rank and a column for each window. None sorts last."""
    if not isinstance(scores, pd.DataFrame) or not set(_COLUMNS) <= set(scores) or scores.empty:
        got = list(scores) if isinstance(scores, pd.DataFrame) else type(scores).__name__
        raise ValueError(
            f"scores must be a result of backtest_grid, with rows and the columns {_COLUMNS}, "
            f"got {got}."
        )
    numbers = scores[list(_COLUMNS)].astype(float).fillna(dict.fromkeys(_COLUMNS[:2], np.inf))
    return numbers.groupby(["n_components", "window_length"])["score"].mean().unstack()


def _colour_range(finite: Array) -> tuple[float, float]:
    best, worse = finite.min(), np.unique(finite)[1:]
    if not len(worse):
        return best, best + (abs(best) or 1.0)
    reach = best + _COLOUR_REACH * (np.quantile(worse, 0.25, method="lower") - best)
    return best, min(reach, worse[-1], _COLOUR_REACH * best if best > 0 else np.inf)


def _short(score: float) -> str:
    if not np.isfinite(score):
        return "–" if np.isnan(score) else "inf"
    if 100 <= abs(score) < 1e5:
        return f"{score:.0f}"
    return f"{score:.3g}" if 1e-3 <= abs(score) < 100 or not score else f"{score:.0e}"


def plot_grid(scores: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Plot the scores of a search as a heat map, with a frame around the lowest.

    The colours span the better candidates, and far worse ones share the darkest. A candidate
    without a score is hatched.

    Parameters
    ----------
    scores : DataFrame
        The result of :func:`~ssa_sktime.backtest_grid`. Lower counts as better.
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from ssa_sktime import SSAForecaster, backtest_grid
    >>> from ssa_sktime.plotting import plot_grid
    >>> cv = ExpandingWindowSplitter(fh=range(1, 13), initial_window=108, step_length=12)
    >>> scores = backtest_grid(SSAForecaster(), load_airline(), cv, [24, 36], [3, 11])
    >>> plot_grid(scores).get_xlabel()
    'window_length'
    """
    table = _table(scores)
    values = table.to_numpy()
    finite = values[np.isfinite(values)]
    low, high = _colour_range(finite) if len(finite) else (0.0, 1.0)
    ax = canvas.one_axes(ax, (7.4, 4.4))
    n_rows, n_columns = values.shape
    behind = Rectangle((-0.5, -0.5), n_columns, n_rows, facecolor="white", edgecolor="0.8")
    ax.add_patch(behind).set(hatch="///", linewidth=0, zorder=-1)
    image = ax.imshow(
        np.clip(values, low, high),
        cmap=colormaps["viridis_r"],
        vmin=low,
        vmax=high,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    if max(values.shape) <= _MOST_NUMBERED:
        size = "small" if n_columns <= 9 else "x-small"
        for (row, column), score in np.ndenumerate(values):
            colour = "white" if score > (low + high) / 2 else "black"
            ax.text(column, row, _short(score), ha="center", va="center", color=colour, size=size)
    for axis, candidates in ((ax.xaxis, table.columns), (ax.yaxis, table.index)):
        stride = -(-len(candidates) // _MOST_NUMBERED)
        names = ["None" if np.isinf(item) else f"{item:.10g}" for item in candidates[::stride]]
        axis.set_ticks(range(0, len(candidates), stride), names)
        axis.set_label_text(str(candidates.name))
    if not len(finite):
        ax.set_title("no candidate has a finite score", fontsize="medium")
        return ax
    row, column = np.argwhere(values == low)[0]
    frame = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, edgecolor="black", linewidth=2)
    ax.add_patch(frame).set_clip_on(False)
    ax.set_title(f"lowest score {_short(low)}, framed", fontsize="medium")
    extend = "max" if np.any(values > high) else "neither"
    ax.figure.colorbar(image, ax=ax, label="score", extend=extend)
    return ax
