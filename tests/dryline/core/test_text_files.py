import pytest

from dryline.core.text_files import read_toml
from dryline.errors import ConfigError, DrylineWarning

TEXT = 'name = "São Luís"\n[drought]\nscales = [1, 3]\n'
MEANING = {"name": "São Luís", "drought": {"scales": [1, 3]}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_as_editors_save_it(tmp_path, encoding, line_end):
    text = TEXT.replace("\n", line_end).replace(" =", "\u00a0=")
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_toml(tmp_path / "a") == MEANING


def test_a_guessed_code_page_is_pointed_out(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(DrylineWarning, match="line 1: the text is not UTF-8"):
        assert read_toml(tmp_path / "a") == MEANING


@pytest.mark.parametrize(("name", "encoding"), [("Волга", "cp1251"), ("长江", "gbk")])
def test_the_code_page_of_another_script_is_refused(tmp_path, name, encoding):
    (tmp_path / "a").write_bytes(f'name = "{name}"'.encode(encoding))
    with pytest.raises(ConfigError, match="line 1: the text is not UTF-8"):
        read_toml(tmp_path / "a")


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("file = “a”", "straight quotes"),
        ('file = "C:\\data\\a.csv"', "single quotes"),
        ("level = 1,5", "decimal point"),
        ("scales = [2]", "once"),
    ],
)
def test_mistakes_get_their_cure(tmp_path, line, cure):
    (tmp_path / "a.toml").write_text(TEXT + line + "\n", "utf-8")
    with pytest.raises(ConfigError, match=f"a.toml, line 4: .*{cure}"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 2000 + "]" * 2000, "a = " + "{b = " * 2000, "a." * 2000 + "b = 1"],
    ids=["lists", "tables", "dots"],
)
def test_deep_nesting_is_refused(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(ConfigError, match="nested too deep"):
        read_toml(tmp_path / "a.toml")
