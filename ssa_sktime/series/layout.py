"""Where the values of a decomposed series sit in the user's data, to give results the same form."""

from collections.abc import Hashable, Sequence
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ssa_sktime.core.types import Array, Integers
from ssa_sktime.series.calendar import Calendar, Step


class Layout(TypedDict):
    """A plain dict, as saved decompositions hold it. The lists have an entry for each column."""

    names: list[Hashable]
    missing: list[NDArray[np.bool_]]  # which of a column's values were filled in
    margins: list[tuple[int, int]]  # how many times of the calendar lie before and after them
    index: pd.Index | None  # the rows of a result; None for an array
    positions: Integers | slice  # of those rows on the calendar
    cutoff: pd.Index | None
    step: Step


def _wrap(layout: Layout, columns: Sequence[Array], index: pd.Index) -> pd.Series | pd.DataFrame:
    if len(columns) == 1:
        return pd.Series(columns[0], index, name=layout["names"][0])
    return pd.DataFrame(np.column_stack(columns), index, layout["names"])


def wrap_past(layout: Layout, columns: Sequence[Array]) -> Array | pd.Series | pd.DataFrame:
    """Results that are as long as the decomposed columns, in the form of the input."""
    if layout["index"] is None:
        return columns[0]
    padded = [
        np.pad(values, margins, constant_values=np.nan)[layout["positions"]]
        for values, margins in zip(columns, layout["margins"], strict=True)
    ]
    return _wrap(layout, padded, layout["index"])


def wrap_future(layout: Layout, columns: Sequence[Array]) -> Array | pd.Series | pd.DataFrame:
    """Forecasts that start after the cutoff, in the form of the input."""
    if layout["cutoff"] is None:
        return columns[0]
    steps = len(columns[0])
    return _wrap(layout, columns, Calendar(layout["cutoff"], layout["step"]).span(steps, steps))
