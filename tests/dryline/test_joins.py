import numpy as np
import pandas as pd
import pytest
import xarray as xr

from dryline.errors import CalibrationError, InputError
from dryline.joins import JoinModel, fit_join
from dryline.sources.options import HistoryJoin

DAYS = pd.date_range("2010-01-01", "2021-12-31")
PAST, LIVE = slice(None, "2020-12-31"), slice("2018-01-01", None)


def record(name, sites, *, step="daily", latitudes=None):
    table = pd.DataFrame(sites).rename_axis(index="time", columns="site")
    north = latitudes or [np.nan] * table.shape[1]
    data = xr.Dataset({name: xr.DataArray(table)}, attrs={"step": step})
    return data.assign_coords(latitude=("site", north), longitude=("site", np.zeros(len(north))))


def noise(seed, scale):
    return pd.Series(np.random.default_rng(seed).normal(0, scale, len(DAYS)), DAYS)


def rain(seed):
    random = np.random.default_rng(seed)
    return pd.Series(random.gamma(0.7, 8, len(DAYS)) * (random.random(len(DAYS)) < 0.4), DAYS)


def join(name, feed, past, **settings):
    live, history = record(name, {"feed": feed[LIVE]}), record(name, {"past": past[PAST]})
    model = fit_join(live, history, HistoryJoin(source="old", **settings))
    return model, model.apply(live, history)[name].sel(site="feed").to_series()


TIDE = 1 + noise(1, 0.25)


def test_an_offset_brings_the_past_to_the_feeds_datum_and_is_frozen(tmp_path):
    feed = (TIDE + 0.4 + noise(2, 0.03)).where(DAYS != "2021-06-01")
    model, joined = join("sea_level", feed, TIDE)
    assert model.links[0].offset == pytest.approx(0.4, abs=0.005)
    np.testing.assert_allclose(joined[:"2017"], TIDE[:"2017"] + 0.4, atol=0.005)
    np.testing.assert_array_equal(joined[LIVE], feed[LIVE])

    model.save(tmp_path / "join")
    live, longer = record("sea_level", {"feed": feed[LIVE]}), record("sea_level", {"past": TIDE})
    again = JoinModel.load(tmp_path / "join").apply(live, longer)
    np.testing.assert_array_equal(again["sea_level"][:, 0], joined)


def test_rain_is_joined_by_a_ratio():
    _, joined = join("precipitation", 1.2 * rain(1), rain(1))
    np.testing.assert_allclose(joined, 1.2 * rain(1))


def test_quantile_mapping_recovers_a_curved_relation_and_keeps_dry_days():
    truth = 0.6 * rain(1) ** 1.2
    _, joined = join("precipitation", truth, rain(1), method="quantile")
    ordinary = rain(1) < 25
    np.testing.assert_allclose(joined[ordinary], truth[ordinary], atol=0.05, rtol=0.01)
    assert (joined[rain(1) == 0] == 0).all()
    assert joined[:"2017"].idxmax() == rain(1)[:"2017"].idxmax()


@pytest.mark.parametrize(
    ("name", "feed", "past", "words"),
    [
        ("sea_level", noise(3, 0.25), TIDE, "correlation is"),
        ("sea_level", TIDE.shift(1), TIDE, "Check the dates"),
        ("sea_level", TIDE / 0.3048, TIDE, "varies 3.28 times"),
        ("sea_level", TIDE + 0.3 * (DAYS > "2019-07"), TIDE, r"changes by \+0.29"),
        ("sea_level", TIDE["2020-12":], TIDE, "share 31 days"),
        ("sea_level", TIDE * 0, TIDE, "never changes"),
        ("precipitation", rain(1) / 25.4, rain(1), "0.0394 times their rain"),
        ("precipitation", rain(2), rain(1), "correlation is"),
    ],
)
def test_a_poor_join_is_refused_with_the_reason(name, feed, past, words):
    with pytest.raises(InputError, match=f"{name} at feed cannot be joined to past: .*{words}"):
        join(name, feed, past)


def test_shared_seasons_are_no_likeness():
    season = pd.Series(100 + 90 * np.cos(DAYS.month * np.pi / 6), DAYS)
    feed, past = ((season + noise(seed, 3)).asfreq("MS") for seed in (1, 2))
    assert feed.corr(past) > 0.99
    live = record("precipitation", {"a": feed[LIVE]}, step="monthly")
    history = record("precipitation", {"a": past}, step="monthly")
    with pytest.raises(InputError, match="correlation"):
        fit_join(live, history, HistoryJoin(source="old"))


def test_sites_pair_by_declaration_then_name_then_distance():
    feeds = {"told": rain(1), "Same": rain(2), "near": rain(3), "far": rain(4), "odd": rain(5)}
    live = record("precipitation", feeds, latitudes=[3, 3, 3.1, 9, 3])
    pasts = {"A": rain(1), "SAME": rain(2), "C": rain(3)}
    history = record("precipitation", pasts, latitudes=[1, 2, 3])
    model = fit_join(live, history, HistoryJoin(source="old", sites={"told": "A"}, without=["odd"]))
    pairs = {link.site: link.history_site for link in model.links}
    assert pairs == {"told": "A", "Same": "SAME", "near": "C"}
    with pytest.raises(InputError, match="no site 'B' among A, SAME, C"):
        fit_join(live, history, HistoryJoin(source="old", sites={"told": "B"}))
    with pytest.raises(CalibrationError, match="lacks C"):
        model.apply(live, history.isel(site=[0, 1]))
    with pytest.raises(CalibrationError, match="for daily data"):
        model.apply(live.assign_attrs(step="monthly"), history)


def test_a_history_with_damped_extremes_is_mapped_by_its_quantiles():
    days = pd.date_range("2001", "2020-12-31")
    truth = pd.Series(np.random.default_rng(0).gumbel(1, 0.2, len(days)), days)

    def station(values):
        coords = {"time": values.index.to_numpy(), "site": ["A"]}
        data = {"sea_level": (("time", "site"), values.to_numpy()[:, None])}
        return xr.Dataset(data, coords, {"step": "daily"})

    live, modelled = station(truth["2018":]), station(0.75 * truth)
    joined = fit_join(live, modelled, HistoryJoin(source="model")).apply(live, modelled)
    highest = float(joined["sea_level"].sel(time=slice("2017")).quantile(0.998))
    # An offset would fall short by 0.28 m.
    assert highest == pytest.approx(truth[:"2017"].quantile(0.998), abs=0.08)
