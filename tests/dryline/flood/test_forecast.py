from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from dryline.errors import InputError
from dryline.flood import fit_flood
from dryline.flood.alone import lone_events
from dryline.flood.verification import left_out_events, score_alerts
from dryline.forecasts.scores import score_forecasts
from dryline.stats.skill import reliability
from tests.support.extremes import florida, stormy_coast


@pytest.fixture(scope="module")
def coast():
    table = stormy_coast(40, seed=1)
    return table.rename(columns={"sea_level": "sea", "precipitation": "rain"})[["sea", "rain"]]


@pytest.fixture(scope="module")
def model(coast):
    return fit_flood(coast["sea"], coast["rain"], resamples=0)


def test_a_perfect_forecast_gives_what_is_later_observed_even_within_an_event(coast, model):
    observed = model.apply(coast["sea"], coast["rain"])["return_period_years"]
    events = model.events(**coast)
    for start in events[events["end"] > events["start"]]["end"].iloc[:12]:
        truth = coast[start : start + pd.Timedelta(days=6)]
        days = model.forecast(truth, **coast, alert_years=(1, 2, 5))
        assert days["rain_incomplete"].tolist() == [0] * 6 + [1]
        later = observed[days.index[:-1]]
        assert days["p_event"][:-1].tolist() == later.notna().tolist()
        for years in (1, 2, 5):
            assert days[f"p_{years}_year"][:-1].tolist() == (later >= years).tolist()


def test_an_ensemble_gives_the_share_of_its_members_and_never_sees_what_came_later(coast, model):
    days = pd.date_range("1920-06-01", periods=3)
    calm, storm = (pd.DataFrame({"sea": s, "rain": r}, days) for s, r in ((0.8, 0), (2.5, 60)))
    found = model.forecast([storm, calm, calm, calm], **coast, alone=["sea"])
    assert (found[["p_event", "p_25_year", "p_sea_25_year"]] == 0.25).all(axis=None)
    known = coast[:"1920-05-31"]
    pd.testing.assert_frame_equal(
        model.forecast(storm[["rain"]], **coast), model.forecast(storm[["rain"]], **known)
    )


def test_a_surge_today_raises_tomorrows_chance_and_fades(coast, model):
    rain = pd.DataFrame({"rain": 30.0}, pd.date_range("1920-06-01", periods=9))
    tide = model.sea_ahead.tide.daily_high(coast.index)
    usual, high = (
        model.forecast(rain, sea=tide + (tide.index == "1920-05-31") * surge, rain=coast["rain"])
        for surge in (0.1, 0.4)
    )
    rise = high["sea_median"] - usual["sea_median"]
    # By brute force: what follows such surges on the wettest days of a far longer run.
    long = stormy_coast(2000, seed=2)
    wet = long["precipitation"].rolling(3, center=True).sum() > model.sea_ahead.rain_edges[-1]
    low, top = (long["surge"][wet & (abs(long["surge"].shift() - s) < 0.04)] for s in (0.1, 0.4))
    assert rise.iloc[0] == pytest.approx(top.median() - low.median(), abs=0.03)
    assert abs(rise.iloc[-1]) < 0.03
    assert high["p_event"].iloc[0] > usual["p_event"].iloc[0] and high["sea_predicted"].all()


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"sea": 180.0, "rain": 5.0}, "sea reaches 180.*units"),
        ({"sea": 1.0}, "has no rain"),
        ({"rain": -999.0}, "cannot be negative"),
    ],
)
def test_a_forecast_that_cannot_be_meant_is_refused(coast, model, columns, words):
    with pytest.raises(InputError, match=words):
        model.forecast(pd.DataFrame(columns, pd.date_range("1920-06-01", periods=3)), **coast)


def test_a_released_model_takes_a_whole_forecast_and_explains_the_rest(coast, model):
    old, truth = replace(model, sea_ahead=None), coast["1920-06-01":"1920-06-05"]
    pd.testing.assert_frame_equal(old.forecast(truth, **coast), model.forecast(truth, **coast))
    with pytest.raises(InputError, match="Calibrate again"):
        old.forecast(truth[["rain"]], **coast)


def test_rain_alone_needs_no_sea_and_comes_as_often_as_its_level_says(coast, model):
    days = model.apply(coast["sea"] * np.nan, coast["rain"])
    assert len(lone_events(model, "rain", days, 2)) == pytest.approx(40 / 2, abs=6)
    assert lone_events(model, "sea", days, 2).empty


def test_scores_count_each_day_once_per_lead():
    days = pd.date_range("2020-01-01", periods=10)
    outcomes = pd.DataFrame({"p": [1, 1, 1, 1, 1, 0, 0, 0, 0, np.nan]}, days)
    stated = [0.8, 0.8, 0.8, 0.8, 0.2, 0.6, 0, 0, 0, 1]
    issued = days.tz_localize("UTC") - pd.Timedelta(hours=6)
    evening = pd.DataFrame({"issued": issued, "day": days, "p": stated})
    morning = evening.assign(issued=issued - pd.Timedelta(hours=12), p=0.5)
    [score] = score_forecasts(pd.concat([evening, morning]), outcomes, 0.3)
    brier = (4 * 0.04 + 0.64 + 0.36) / 9
    assert score == {
        **{"field": "p", "lead_days": 1, "days": 9, "happened": 5, "hits": 4, "false_alarms": 1},
        "brier_score": pytest.approx(brier, abs=1e-6),
        "brier_skill": pytest.approx(1 - brier / (5 / 9 * 4 / 9), abs=1e-3),
    }


def known_quality(model, coast, *, members, cases, seed):
    """The truth is one more draw from the law of the members: the generator, told the part of
    the weather that is predictable. Cases are those whose predictable part is stormy."""
    random = np.random.default_rng(seed)
    stated, happened = [], []
    for _ in range(cases):
        last = coast.index[random.integers(100, len(coast) - 10)]
        days = pd.date_range(last, periods=6, unit="s")[1:]
        shared = random.normal(random.uniform(0.5, 3), 0.5, (2, 1, 5))
        own = signal.lfilter([0.6], [1, -0.5], random.normal(size=(2, members + 1, 5)))
        storm, wet = shared + own
        sea, rain = 1 + 0.15 * np.sinh(0.7 * storm), 6 * np.maximum(wet - 0.2, 0) ** 1.6
        truth, *runs = (
            pd.DataFrame({"sea": s, "rain": r}, days) for s, r in zip(sea, rain, strict=True)
        )
        past = coast[:last].iloc[-40:]
        stated.append(model.forecast(runs, **past)[["p_event", "p_2_year"]][:-1].to_numpy())
        later = model.apply(**pd.concat([past, truth]))["return_period_years"][days[:-1]]
        happened.append(np.column_stack([later.notna(), later >= 2]))
    return np.concatenate(stated), np.concatenate(happened)


@pytest.mark.long
def test_stated_chances_match_frequencies(coast, model):
    stated, happened = known_quality(model, coast, members=50, cases=1000, seed=1)
    for column in range(2):
        table = reliability(stated[:, column], happened[:, column])
        print(table)
        assert len(table) == 5 and (table["stated"] - table["observed"]).abs().max() < 0.05


def predicted_on_later_wet_days(record, reference):
    """By lead: the chance of a high sea, whether it came, and whether the 95% range held. The rain
    is forecast perfectly, and the model has seen none of these years."""
    model = fit_flood(**record, reference=reference, resamples=0)
    days = model.apply(**record)[str(reference[1] + 1) :]
    wet = days.index[(days["rain"] > model.joint.thresholds[1]) & days["sea"].notna()]
    sea, threshold = days.loc[wet, "sea"].to_numpy(), model.joint.thresholds[0]
    for lead in (1, 3):
        draws = np.array(
            [
                model.sea_ahead.draws(
                    record["sea"][day - pd.Timedelta(days=60) : day - pd.Timedelta(days=lead)],
                    pd.DatetimeIndex([day]),
                    days.loc[[day], "rain"].to_numpy()[None],
                )[0, :, 0]
                for day in wet
            ]
        )
        low, high = np.quantile(draws, [0.025, 0.975], axis=1, method="hazen")
        stated, held = (draws > threshold).mean(axis=1), (low <= sea) & (sea <= high)
        yield pd.DataFrame({"lead": lead, "stated": stated, "came": sea > threshold, "held": held})


@pytest.mark.long
def test_the_predicted_sea_keeps_its_word_on_simulated_coasts():
    """Several coasts, as one fit's few hundred wet days leave an error of their own."""
    parts = []
    for seed in range(10):
        coast = stormy_coast(80, seed=seed)
        # The generator's round 14.77 days would drift away from the moon in so many years.
        tide = 1 + 0.12 * np.cos(2 * np.pi * np.arange(len(coast)) / 14.765294)
        record = pd.DataFrame({"sea": tide + coast["surge"], "rain": coast["precipitation"]})
        parts += predicted_on_later_wet_days(record, (1901, 1930))
    for lead, days in pd.concat(parts).groupby("lead"):
        table = reliability(days["stated"].to_numpy(), days["came"].to_numpy())
        print(
            f"{lead} days ahead, {len(days)} days: the range held {days['held'].mean():.3f}", table
        )
        assert days["held"].mean() == pytest.approx(0.95, abs=0.04)
        assert (table["stated"] - table["observed"])[table["count"] > 100].abs().max() < 0.05


@pytest.mark.long
def test_the_predicted_sea_keeps_its_word_in_florida(reference_data):
    for days in predicted_on_later_wet_days(florida(reference_data), (1986, 2005)):
        print(f"{len(days)} days: the range held {days['held'].mean():.3f}")
        assert days["held"].mean() == pytest.approx(0.95, abs=0.04)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*return periods are rough")
def test_rain_alone_catches_norfolks_flood_of_september_2010(reference_data):
    record = pd.read_csv(reference_data / "coast/norfolk_daily.csv", index_col=0, parse_dates=True)
    floods = pd.read_csv(reference_data / "coast/norfolk_floods.csv", parse_dates=["date"])["date"]
    model = fit_flood(record["tide_ft"], record["rain_in"], resamples=0)
    days = model.apply(record["tide_ft"], record["rain_in"])
    options = {"alert_years": (0.25, 0.5, 1, 2, 5), "events": left_out_events(model, days)}
    for alone in ((), ("rain",), ("rain", "sea")):
        scores = score_alerts(model, days, known_floods=list(floods), alone=alone, **options)
        print(alone, scores[["years", "alerts", "floods", "hits", "false_alarms"]], sep="\n")
        first = score_alerts(model, days, known_floods=[floods[0]], alone=alone, **options)
        assert first.set_index("years").loc[2, "hits"] == bool(alone)
