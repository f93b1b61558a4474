import pandas as pd
import pytest

from dryline.writers.spreadsheet import safe_cell, write_csv


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "＝1"])
def test_formulas_become_text(text):
    assert safe_cell(text).startswith("'")


@pytest.mark.parametrize("text", ["-1.5", "+3e-2", "Lee", "29.250S-53.500W", "a=b", ""])
def test_numbers_and_names_stay(text):
    assert safe_cell(text) == text


def test_a_formula_after_another_locales_separator():
    assert safe_cell("Lee;=1+1") == "Lee;'=1+1"


def test_headers_index_and_cells_are_all_safe(tmp_path):
    frame = pd.DataFrame(
        {"=h": [-1.5, None], "kind": pd.Categorical(["@a", None])},
        pd.Index(["+x", "é"], name="site"),
    )
    write_csv(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8") == "site,'=h,kind\n'+x,-1.5,'@a\né,,\n"
    assert frame.kind.iloc[0] == "@a"


@pytest.mark.parametrize("hidden", ["\0", "\x01", "\x1b", "\x7f", "\x85", "\ufeff", "\u200b"])
def test_nothing_invisible_hides_a_formula(tmp_path, hidden):
    names = ["Lee", f"Lee{hidden};=1+1", "", f"{hidden}=1+1"]
    write_csv(pd.DataFrame({"name": names, "n": 1}), tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text("utf-8").split("\n")
    assert lines[2].endswith(";'=1+1,1")
    assert lines[4].startswith("'")
    assert "\0" not in "".join(lines)
