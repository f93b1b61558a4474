import pytest

from dryline.core.language.catalogues import load_catalogue
from dryline.errors import DrylineWarning
from tests.support.languages import write_catalogue

CATALOGUE = """msgid ""
msgstr "Plural-Forms: nplurals=2; plural=RULE;\\n"

msgid "{count} day"
msgid_plural "{count} days"
msgstr[0] "um"
msgstr[1] "muitos"
"""


@pytest.mark.parametrize("rule", ["n%0", "1/(n-7)", "0-n", "(" * 30 + "n" + ")" * 30])
def test_a_catalogue_whose_rule_fails_is_named_and_left_out(tmp_path, rule):
    write_catalogue(tmp_path, "pt", CATALOGUE.replace("RULE", rule))
    with pytest.warns(DrylineWarning, match=r"pt\.po .*plural"):
        assert load_catalogue("pt", tmp_path).form("{count} day", 7) == "{count} dias"


def test_a_rule_that_fails_on_a_rare_count_gives_the_last_form(tmp_path):
    write_catalogue(tmp_path, "pt", CATALOGUE.replace("RULE", "n==5000 ? n%0 : 0"))
    catalogue = load_catalogue("pt", tmp_path)
    assert [catalogue.form("{count} day", count) for count in (3, 5000)] == ["um", "muitos"]
