from datetime import date

import pytest

from dryline.core.language import Reader, speaking, tr, trn
from dryline.core.language.catalogues import (
    SHIPPED,
    fault_in,
    key_of,
    language_tag,
    load_catalogue,
    read_catalog,
)
from dryline.core.language.sources import update_catalogue
from dryline.core.wording import (
    category_name,
    day_name,
    duration,
    figures,
    listing,
    measure,
    month_name,
    number,
    ordinal,
    percent,
    quantity,
)
from dryline.errors import ConfigError, DrylineWarning
from dryline.monitor.config.languages import DisplayUnits
from tests.support.languages import all_sentences, write_catalogue


def reading(tag, monitor=None, **units):
    return speaking(
        Reader(tag, load_catalogue(tag, monitor), DisplayUnits(**units).by_stored_unit())
    )


@pytest.mark.parametrize(
    ("tag", "expected"),
    [
        ("en", "3 April 2022|April 2022|−1,234.5|42%|a, b and c|0 months|1 month|2nd"),
        ("en-US", "April 3, 2022|April 2022|−1,234.5|42%|a, b, and c|0 months|1 month|2nd"),
        ("pt", "3 de abril de 2022|abril de 2022|−1.234,5|42%|a, b e c|0 meses|1 mês|2º"),
        ("es", "3 de abril de 2022|abril de 2022|−1.234,5|42 %|a, b y c|0 meses|1 mes|2.º"),
        ("es-MX", "3 de abril de 2022|abril de 2022|−1,234.5|42%|a, b y c|0 meses|1 mes|2.º"),
        ("fr", "3 avril 2022|avril 2022|−1 234,5|42 %|a, b et c|0 mois|1 mois|2e"),
    ],
)
def test_dates_numbers_lists_and_plurals_follow_the_locale(tag, expected):
    day = date(2022, 4, 3)
    with reading(tag):
        said = day_name(day), month_name(day), number(-1234.5, 1), percent(42), listing("abc")
        said += duration(0, "months"), duration(1, "months"), ordinal(2)
    assert " ".join("|".join(said).split()) == expected


@pytest.mark.parametrize(
    ("tag", "term"),
    [
        ("pt-BR", "seca grave"),
        ("pt-PT", "seca severa"),
        ("es", "sequía severa"),
        ("fr", "sécheresse sévère"),
        ("fr-CA", "sécheresse grave"),
    ],
)
def test_each_country_has_its_own_drought_terms(tag, term):
    with reading(tag):
        assert category_name(2).startswith(term)


def test_display_units_agree_with_their_definitions():
    us = {"rain": "in", "level": "ft", "temperature": "degF", "flow": "cfs", "volume": "acre-ft"}
    with reading("en", **us, area="acres", distance="mi"):
        assert [measure(254, "mm", 0), measure(3.048, "m", 2), quantity(-40, "degC")] == [
            "10.00 in",
            "10.00 ft",
            "−40 °F",
        ]
        assert quantity(2, "degC", difference=True) == "3.6 °F"
        assert figures(2, "degC", 1, sign=True) == "+3.6"
        # NIST SP 811: 1 m³/s = 35.3147 cfs, 1 acre-foot = 1233.48 m³, 1 acre = 0.404686 ha.
        assert quantity(1000, "m3 s-1") == "35,315 cfs"
        assert quantity(1.23348, "hm3") == quantity(1233480, "m3") == "1,000 acre-ft"
        assert [quantity(404.686, "ha"), quantity(1609.344, "km")] == ["1,000 acres", "1,000 mi"]
    with reading("es", volume="hm3"):
        assert quantity(2_500_000, "m3") == quantity(2.5, "hm3") == "2,5 hm³"


def test_an_agency_corrects_a_word_and_the_rest_stays(tmp_path):
    write_catalogue(tmp_path, "pt", 'msgid "severe drought"\nmsgstr "estiagem severa"\n')
    for tag in "pt", "pt-PT":
        with reading(tag, tmp_path):
            assert category_name(2) == "estiagem severa ou pior (D2–D4)"
    state = update_catalogue(all_sentences(), "pt", tmp_path)
    assert (state.own, state.faults) == (1, [])
    text = state.path.read_text("utf-8")
    assert "#. Now: seca grave" in text and 'msgstr "estiagem severa"' in text


def test_a_new_language_has_its_own_plurals_and_falls_back_to_english(tmp_path):
    with pytest.raises(ConfigError, match="dryline translations pl"):
        load_catalogue("pl", tmp_path)
    forms = 'msgstr[0] "{count} dzień"\nmsgstr[1] "{count} dni"\nmsgstr[2] "{count} dób"\n'
    write_catalogue(tmp_path, "pl", 'msgid "{count} day"\nmsgid_plural "{count} days"\n' + forms)
    with reading("pl", tmp_path):
        assert [duration(days, "days") for days in (1, 22, 5)] == ["1 dzień", "22 dni", "5 dób"]
        assert (duration(2, "years"), ordinal(22)) == ("2 years", "22nd")


@pytest.mark.parametrize(
    ("translation", "fault"),
    [
        ('"{mes}"', "has {mes}"),
        ('"Seca"', "lacks {month}"),
        ('"{month.__class__}"', "lacks {month}"),
        ('"Seca em {month}"\nrubbish', "not a gettext catalogue"),
    ],
)
def test_a_faulty_translation_is_named_and_left_out(tmp_path, translation, fault):
    write_catalogue(tmp_path, "pt", f'msgid "Drought in {{month}}"\nmsgstr {translation}\n')
    with pytest.warns(DrylineWarning, match=fault), reading("pt", tmp_path):
        assert tr("Drought in {month}", month="maio") == "Seca em maio"


@pytest.mark.parametrize("text", ["", "../pt", "portuguese", "zz", "pt.po", "pt\0"])
def test_what_is_no_language_is_refused(text):
    with pytest.raises(ConfigError, match="not a language"):
        language_tag(text)


def test_the_reader_is_set_only_for_a_while():
    with pytest.raises(ZeroDivisionError), reading("fr"):
        trn("{count} day", "{count} days", 1 // 0)
    assert duration(2, "days") == "2 days"


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.po")), ids=lambda path: path.stem)
def test_the_shipped_catalogues_are_sound(path):
    assert not [m.id for m in read_catalog(path) if m.id and fault_in(m)]


@pytest.mark.parametrize("tag", ["pt", "es", "fr"])
def test_the_shipped_catalogues_hold_every_sentence_of_the_source(tag):
    sentences = {key_of(message) for message in all_sentences() if message.id}
    assert len(sentences) > 900
    assert sentences - load_catalogue(tag).entries.keys() == set()
