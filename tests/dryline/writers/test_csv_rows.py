import io

import numpy as np
import pandas as pd

from dryline.writers.spreadsheet import csv_rows, write_csv


def test_rows_are_those_that_pandas_writes():
    numbers = np.random.default_rng(0).lognormal(0, 2, (7, 2)).round(4) * [1, -1]
    numbers[2] = np.nan
    names = ["=1+1", "a,b", "two\nlines", 'say "NaN"', "],[", "end\x1e\nof", None]
    frame = pd.DataFrame(
        {
            "name": names,
            "low": numbers[:, 0],
            "high": numbers[:, 1],
            "category": ["D1", None, *"abcde"],
            "mean": numbers.sum(axis=1).round(4),
            "count": range(7),
            "preliminary": True,
        }
    )
    expected = io.StringIO()
    write_csv(frame, expected)
    assert "".join(csv_rows(frame)) == expected.getvalue().partition("\n")[2]
    assert csv_rows(frame[:0]) == []
