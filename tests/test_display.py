from xml.etree import ElementTree

import numpy as np
import pytest

from ssa_sktime import decompose


def test_text_and_html_give_share_period_and_group(airline):
    parts = decompose(airline, 48, 3)
    expected = ["1", f"{parts.contributions[1]:.2%}", "12", "period_12"]
    title, _, *rows = repr(parts).splitlines()
    assert "144 values, window_length=48, n_components=3" in title
    assert rows[0].split()[2:] == ["slow", "trend"]
    assert rows[1].split() == expected
    cells = ElementTree.fromstring(parts._repr_html_()).findall(".//tbody/tr")[1]
    assert [cell.text for cell in cells] == expected


def test_a_name_stays_text(airline):
    name = '<img src=x onerror="go()"> & <b>'
    page = ElementTree.fromstring(decompose(airline.rename(name))._repr_html_())
    assert name in page.find("p").text
    assert not page.findall(".//img") + page.findall(".//b")


def test_many_components_are_summed_up(airline):
    lines = repr(decompose(airline, 72, 50, centering="double")).splitlines()
    assert len(lines) == 23
    assert "centering='double'" in lines[0]
    assert lines[-1].startswith("... and 30 more")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("y", [np.zeros(30), np.ones(30), np.array([1.0, 3.0, 2.0])])
def test_degenerate_series(y):
    text = repr(decompose(y))
    assert f"{len(y)} values" in text
    assert "nan" not in text
