"""What the first release issued, in English sentences alone, can be read in any language."""

import re

import pytest

from dryline.core.language import Reader, speaking
from dryline.core.language.catalogues import load_catalogue
from dryline.core.sentences import reworded
from tests.releases.history import released_monitor
from tests.releases.test_recovered_facts import stored_records
from tests.support.languages import PSEUDO, add_pseudo_language, latin_words

_PROSE = "headline", "description", "summary", "label", "note", "text", "unavailable"


@pytest.mark.parametrize("size", ["small", pytest.param("full", marks=pytest.mark.long)])
def test_no_stored_sentence_stays_english(size, tmp_path):
    released_monitor("27072ff", size, tmp_path / "old")
    add_pseudo_language(tmp_path)
    records = list(stored_records(tmp_path / "old/monitor/dryline.sqlite"))

    def words(records):
        texts = {getattr(record, name, None) or "" for record in records for name in _PROSE}
        texts.update(*(getattr(record, "reasons", ()) for record in records))
        return latin_words(" ".join(texts), r"\b(mm|UTC)\b").keys()

    config = (tmp_path / "old/monitor/dryline.toml").read_text()
    names = " ".join(getattr(record, "place_name", "") for record in records)
    own = latin_words(
        " ".join([names, *re.findall(r"name = .*|sources\.\w+|thresholds.*", config)]), "^"
    )
    with speaking(Reader(PSEUDO, load_catalogue(PSEUDO, tmp_path))):
        assert words(list(map(reworded, records))) - own.keys() == set()
    assert len(words(records) - own.keys()) > 50
