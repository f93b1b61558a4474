"""Random forecasts, sound, late, short, broken, absent and retracted, against a plain model.

No warning eases or ends with an all-clear unless sound data for its own days show it. And a day
that the newest sound forecast floods is never without a warning.
"""

import os
import random
import shutil
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pytest

from tests.support.forecast_lives import Site, days_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


class Issued(NamedTuple):
    name: str
    time: datetime
    # The level of each day for which it has the sea and the rain.
    levels: dict


class Play:
    def __init__(self, site, chance):
        self.site, self.chance = site, chance
        self.issues, self.observed, self.last = [], {-1}, {}

    def issue(self, table, storms, *, name=None, time=None):
        name = self.site.drop(table, name)
        whole = table.notna().all(axis=1) & ("sea_level_m" in table)
        days = [self.site.today + lead for lead in np.flatnonzero(whole)]
        levels = {day: storms.get(day, 0) for day in days}
        self.issues.append(Issued(name, time or self.site.now, levels))

    def level(self, day):
        """As the newest forecast that covers the day has it. None if none does."""
        covering = [issue for issue in self.issues if day in issue.levels]
        return max(covering, key=lambda issue: issue.time).levels[day] if covering else None

    def shown(self, day):
        if day < self.site.today:
            return 0 if day in self.observed else None
        return self.level(day)

    def check(self, messages):
        for message in messages:
            last, self.last[message.id] = self.last.get(message.id), message
            if last is None or message.hazard != "compound_flood":
                continue
            shown = [self.shown(day) for day in days_of(last)]
            if message.action == "eased":
                assert all(level is not None and level < last.level for level in shown), shown
            if not message.active:
                said = message.is_all_clear or self.site.response_type(message) == "AllClear"
                assert not said or set(shown) == {0}, shown
        standing = [one for one in self.site.in_force() if one.hazard == "compound_flood"]
        for day in range(self.site.today, self.site.today + 9):
            if level := self.level(day):
                assert any(day in days_of(one) and one.level >= level for one in standing), day
        for alert in standing:
            assert (
                alert.not_renewed == (alert.renew_by <= self.site.now)
                and alert.expires > self.site.now
            )
        return standing


def storm(play):
    first = play.site.today + play.chance.randint(2, 4)
    storms = dict.fromkeys(range(first, first + play.chance.randint(2, 3)), 3)
    play.issue(play.site.text(storms), storms, name=play.chance.choice([None, "latest.csv"]))


def milder(play):
    storms = {play.site.today + play.chance.randint(2, 4): 1}
    play.issue(play.site.text(storms), storms)


def calm(play):
    play.issue(play.site.text({}), {})


def short(play):
    play.issue(play.site.text({}, play.chance.randint(2, 4)), {}, name="latest.csv")


def late(play):
    """Calm, and issued before all that have come."""
    time = min([play.site.now, *(issue.time for issue in play.issues)]) - timedelta(minutes=5)
    table = play.site.text({}).assign(issued=f"{time:%Y-%m-%dT%H:%MZ}")
    play.issue(table, {}, time=time)


def nulls(play):
    table = play.site.text({})
    table.iloc[2:7, play.chance.choice([1, 2])] = np.nan
    play.issue(table, {})


def rain_only(play):
    play.issue(play.site.text({}).drop(columns="sea_level_m"), {})


def error_page(play):
    (play.site.drops / "latest.csv").write_text("<html>Service unavailable</html>")


def half_written(play):
    for file in sorted(play.site.drops.iterdir(), key=lambda file: file.stat().st_mtime)[-1:]:
        text = file.read_text()
        file.write_text(text[: play.chance.randrange(len(text) + 1)])


def folder_gone(play):
    shutil.rmtree(play.site.drops)


def absent(play):
    play.site.now += timedelta(hours=play.chance.choice([24, 50]))


def retracted(play):
    if play.issues:
        name = play.issues[-1].name
        play.site.retract(name, versions="all")
        play.issues = [issue for issue in play.issues if issue.name != name]


def gauges_report(play):
    for day in set(range(play.site.today)) - play.observed:
        play.site.observe(day)
        play.observed.add(day)


FAULTS = [short, late, nulls, rain_only, error_page, half_written, folder_gone, absent, retracted]


def run(site, seed, steps):
    play = Play(site, random.Random(seed))
    for step in steps(play.chance):
        print(step.__name__, site.now)
        site.drops.mkdir(exist_ok=True)
        step(play)
        standing = play.check(site.update())
        if step is calm:
            assert not [one for one in standing if min(days_of(one)) > site.today]
        site.now += timedelta(hours=play.chance.choice([1, 3, 12]))
    assert not play.check(site.update(hours=12 * 24))
    return play


def test_a_few_faults(tmp_path, calibrations):
    steps = [storm, short, error_page, absent, milder, retracted, calm]
    run(Site(tmp_path, calibrations), 1, lambda chance: steps)


@pytest.mark.long
def test_random_forecasts(tmp_path, calibrations, database_url):
    def steps(chance):
        faults = chance.sample(FAULTS * 3, 3 * len(FAULTS))
        while faults:
            yield from (storm, faults.pop(), faults.pop(), faults.pop())
            yield chance.choice([calm, milder, milder, absent])
            yield chance.choice([gauges_report, retracted])

    seed = int(os.environ.get("DRYLINE_SEED", 0)) or (2 if database_url.startswith("sqlite") else 3)
    play = run(Site(tmp_path, calibrations, database_url), seed, steps)
    print(sorted((one.action, str(one.reason)) for one in play.last.values()))
