"""What pandas makes of the files that people save, and what we make of that."""

import io
import warnings

import pandas as pd
import pytest

from ssa_sktime import SSAForecaster
from tests.support import assert_close, seasonal

pytestmark = pytest.mark.filterwarnings("error")

MONTHS = pd.date_range("2018-01-01", periods=48, freq="MS", name="date")
SALES = pd.Series((100 * seasonal(48)).round(1), MONTHS, name="sales")
HOURS = pd.date_range("2021-10-30", periods=48, freq="h", tz="Europe/Berlin", name="date")


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **({"index_col": 0, "parse_dates": True} | options))


def spreadsheet():
    file = io.BytesIO()
    SALES.to_excel(file)
    return pd.read_excel(file, index_col=0)


def forecast(y):
    return SSAForecaster(12, 4).fit(y).predict(3).squeeze()


GERMAN = SALES.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")
READABLE = {
    "plain": lambda: read(SALES.to_csv()),
    "months only": lambda: read(SALES.to_csv(date_format="%Y-%m")),
    "German": lambda: read(GERMAN, sep=";", decimal=",", dayfirst=True),
    "Arrow": lambda: read(SALES.to_csv()).convert_dtypes(dtype_backend="pyarrow"),
    "Arrow dates": lambda: SALES.set_axis(MONTHS.astype("timestamp[s][pyarrow]")),
    "nullable": lambda: read(SALES.to_csv()).convert_dtypes(),
    "spreadsheet": spreadsheet,
}
REFUSED = {
    "dates left in a column": (lambda: read(SALES.to_csv(), index_col=None), "'date'.*set_index"),
    "dates not parsed": (lambda: read(SALES.to_csv(), parse_dates=False), "parse_dates"),
    "decimal commas": (lambda: read(GERMAN, sep=";", dayfirst=True), "decimal"),
    "day and month swapped": (lambda: read(SALES.to_csv(date_format="%d/%m/%Y")), "dayfirst"),
    "short years": (lambda: read(SALES[:12].to_csv(date_format="%b-%y")), "format|to_datetime"),
    "one year of months as numbers": (
        lambda: read(SALES[:12].to_csv(date_format="%Y%m"), parse_dates=False),
        "%Y%m",
    ),
    "an empty last row": (lambda: read(SALES.to_csv() + ",\n"), "no time in row 48"),
    "a total row": (lambda: read(SALES.to_csv() + "Total,1\n", date_format="%Y-%m-%d"), "'Total'"),
    "an empty column": (lambda: read(SALES.to_csv(lineterminator=",\n")), "'Unnamed: 2'.*missing"),
    "local time without its zone": (lambda: SALES.set_axis(HOURS.tz_localize(None)), "tz_localize"),
}


@pytest.mark.parametrize("load", READABLE.values(), ids=READABLE)
def test_readable_files(load):
    result = forecast(load())
    assert list(result.index) == list(pd.date_range("2022-01-01", periods=3, freq="MS"))
    assert_close(result, forecast(SALES))


@pytest.mark.parametrize("case", REFUSED.values(), ids=REFUSED)
def test_refused_files(case):
    load, message = case
    with warnings.catch_warnings(action="ignore"):  # pandas has its own doubts about some files.
        y = load()
    with pytest.raises((TypeError, ValueError), match=message):
        forecast(y)


def test_a_long_table_of_shops():
    table = (
        pd.concat({"b": SALES, "a": 2 * SALES}, names=["shop"]).reset_index().sort_values("date")
    )
    y = read(table.to_csv(index=False), index_col=["shop", "date"], parse_dates=["date"])
    assert_close(forecast(y["sales"]).loc["a"], 2 * forecast(SALES))
