import pytest
import xarray as xr

from dryline.core.conditions import Indicator
from dryline.core.language import Reader, speaking
from dryline.core.language.catalogues import load_catalogue
from dryline.core.language.titles import Amount, Title, field_subject, field_title, level_title
from dryline.core.records import Worded
from dryline.core.sentences import same_facts
from dryline.drought import fit_drought
from dryline.supply.titles import RESULT_PATTERNS, result_title
from dryline.water.index import _title
from tests.support.drought import weather
from tests.support.languages import write_catalogue


def reading(tag, monitor=None, **options):
    return speaking(Reader(tag, load_catalogue(tag, monitor), **options))


def passing(name, metres):
    title = Title("Chance of passing {name} ({level})", name=name, level=Amount(metres, "m"))
    return title.attrs(kind="probability")


def without_identifier(field):
    return {"long_name": field["long_name"]}


def test_a_new_title_needs_only_its_translation(tmp_path):
    write_catalogue(
        tmp_path, "pt", 'msgid "{index} lost in {span}"\nmsgstr "{index}: perda em {span}"\n'
    )
    field = Title(
        "{index} lost in {span}", index=Title("Storage"), span=Amount(1, "months")
    ).attrs()
    assert field["long_name"] == field_title(field) == "Storage lost in 1 month"
    with reading("pt", tmp_path):
        assert field_title(field) == "Armazenamento: perda em 1 mês"
        assert field_subject(field) == "Armazenamento"


@pytest.mark.parametrize("name", ["Precipitation", "{level}", 'The "old" wall (2 m), median'])
def test_a_users_name_in_a_title_stays_as_it_is(name):
    field = passing(name, 1.5)
    assert field["long_name"] == f"Chance of passing {name} (1.5 m)"
    with reading("pt"):
        assert field_title(field) == f"Probabilidade de ultrapassar {name} (1,5 m)"


def test_an_amount_is_stored_whole_and_read_in_the_readers_unit():
    field = passing("Wall", 3.048)
    assert field["long_name"] == "Chance of passing Wall (3.048 m)"
    with reading("en", units={"m": "ft"}):
        assert field_title(field) == "Chance of passing Wall (10 ft)"
        assert field_title(without_identifier(field)) == "Chance of passing Wall (10 ft)"


def test_a_field_stored_without_an_identifier_is_still_translated():
    with reading("pt"):
        stored = {"long_name": "Probability of D1 or worse in 3 months", "title_id": None}
        assert field_title(stored) == "Probabilidade de D1 ou pior em 3 meses"
        assert field_title({"long_name": "Our own index"}) == "Our own index"
        assert field_subject({"long_name": "Storage, median"}) == "Armazenamento"


def test_titles_survive_netcdf_and_read_as_those_of_older_calibrations(tmp_path):
    data = weather(2)
    fit_drought(data).apply(data).to_netcdf(tmp_path / "results.nc")
    results = xr.load_dataset(tmp_path / "results.nc")
    fields = [one.attrs for name, one in results.items() if not name.endswith("_flag")]
    for pattern in RESULT_PATTERNS:
        for levels in [], ["Reserve", "Alert", "Empty"]:
            fields.append(result_title("storage", pattern.replace("#", "3"), levels).attrs())
    fields += [_title(name).attrs() for name in ("pmdi", "palmer_6", "sppei_s_e90_logistic")]
    with reading("fr"):
        for field in fields:
            assert Title.from_id(field["title_id"]).english() == field["long_name"]
            assert field_title(field) == field_title(without_identifier(field))
            assert field_title(field) != field["long_name"]


def test_a_level_is_named_by_its_years_or_in_the_agencys_words():
    assert level_title("2.5-year") == "2.5-year"
    with reading("pt", own_words={"Wall": "Muro"}):
        assert [level_title(name) for name in ("Wall", "D2")] == ["Muro", "D2"]
        assert "2,5 anos" in level_title("2.5-year")


def test_an_indicator_that_gains_an_identifier_is_no_news():
    def told(indicator):
        return Worded(facts={"missing": [indicator.model_dump(exclude_none=True)]})

    old = Indicator(name="storage", long_name="Storage")
    new = Indicator(name="storage", **Title("Storage").names())
    other = Indicator(name="flow", **Title("River flow").names())
    assert old == new != other
    assert same_facts(told(old), told(new), Worded)
    assert not same_facts(told(old), told(other), Worded)
