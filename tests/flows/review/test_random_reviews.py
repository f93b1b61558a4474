"""Random drafts, holds, send-backs, approvals, corrections and recipients, against a model.

The model knows only what reviewers saw and did. It judges by the public routes and a webhook.
"""

import json
import os
import random
from collections import Counter
from datetime import timedelta

import pandas as pd
import pytest
from lxml import etree

from dryline.core.hazards import HAZARDS
from dryline.monitor.demo import basin
from flows.review.actions import DraftChanged, Reviewer
from flows.review.reading import NoDraft, read_draft
from tests.support.cap import Message
from tests.support.lives import COAST, LAYOUTS, Life, editions
from tests.support.monitors import TINY_CONFIG, Folder, tiny_grid, write_regions
from tests.support.pages import visible_text
from tests.support.receivers import SECRET, WebServer, recipient
from tests.support.serving import client_of

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")
PLAN = """
[plans.island]
regions = ["west", "east"]
[[plans.island.stages]]
name = "Watch"
enter = { indicator = "share_d1", above = 20 }
[[plans.island.stages]]
name = "Restriction"
enter = { indicator = "share_d3", above = 20 }
actions = "Do not water gardens."
"""
REVIEW = "[review]\nrequired = true\npublish_after_days = 4\n"


@pytest.fixture(scope="module")
def with_a_plan(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("planned"), TINY_CONFIG + COAST + PLAN)
    write_regions(folder.path / "regions.geojson", LAYOUTS[0])
    grid = tiny_grid()[["precipitation"]]
    for name in "grid", "coast":
        (folder.path / name).mkdir()
    grid.to_netcdf(folder.path / "grid/all.nc")
    basin.simulate_coast(grid.indexes["time"]).to_csv(folder.path / "coast/all.csv")
    folder.calibrate()
    return folder.path / "calibrations"


def monthly(alerts):
    return [alert for alert in alerts if HAZARDS[alert["hazard"]].monthly]


def subject(alert):
    return alert["hazard"], alert["place_id"]


def levels(alerts):
    return {subject(alert): alert["level"] for alert in monthly(alerts) if alert["active"]}


class Office:
    """The reviewers of a life, and what they are entitled to expect."""

    def __init__(self, life, web, chance):
        self.life, self.web, self.chance = life, web, chance
        self.required, self.recipients = True, 1
        # The draft as it was last read, and what reviewers have refused of it.
        self.page, self.is_sent_back, self.holding = None, False, set()
        # By month and subject, the level that a published hold has left standing.
        self.held = {}
        self.seen, self.shown = Counter(), self.public()

    def new_month(self):
        if not self.required:
            self.switch_sign_off()
        self.life.next_month()
        self.update()

    def correction(self):
        first = self.life.month - pd.DateOffset(months=self.chance.choice([0, 0, 1, 2]))
        change = self.chance.choice([{"times": 0.93}, {"times": 0.35}, {"plus": 25}])
        self.life.correct_rain(first, cells=self.chance.choice([slice(1), slice(3)]), **change)
        self.update()

    def wait(self):
        self.update(timedelta(5))

    def switch_sign_off(self):
        old, self.required = self.required, not self.required
        self.life.folder.edit(f"required = {old}".lower(), f"required = {not old}".lower())
        self.update()

    def new_recipient(self):
        """With no update, so the page that was read lacks them."""
        self.recipients += 1
        name, style = f"r{self.recipients}", self.chance.choice(["digest", "updates"])
        with (self.life.folder.path / "dryline.toml").open("a") as file:
            file.write(recipient(name, f"{style} = true", hook=f"{self.web.url}/{name}"))

    def hold(self):
        if self.page and self.page.preview.alerts:
            alert = self.chance.choice(self.page.preview.alerts)
            self.holding.add((alert.hazard, alert.place_id))
            self.act(lambda reviewer: reviewer.hold(alert.id, "The board has not voted."))

    def unhold(self):
        alerts = self.page.preview.alerts if self.page else []
        if held := [alert for alert in alerts if alert.id in self.page.remarks.held]:
            alert = self.chance.choice(held)
            self.holding.discard((alert.hazard, alert.place_id))
            self.act(lambda reviewer: reviewer.unhold(alert.id))

    def send_back(self):
        if self.page:
            self.is_sent_back = True
            self.act(lambda reviewer: reviewer.send_back(self.page.stored.month, "It is wrong."))

    def approve(self):
        if self.page:
            self.act(lambda reviewer: reviewer.approve(self.page.stored.month), may_publish=True)

    def act(self, do, may_publish=False):
        try:
            with self.life.folder.open(self.life.now) as monitor:
                do(Reviewer(monitor, "Ana", self.page.version))
        except DraftChanged:
            may_publish = False
            self.seen["refused approval"] += 1
        self.judge(may_publish, is_listed=True)

    def update(self, later=timedelta(hours=1)):
        self.life.update(later)
        is_due = self.page and self.life.now - self.page.stored.made >= timedelta(4)
        may_publish = not self.is_sent_back and (is_due or not self.required)
        self.judge(may_publish, is_listed=self.required)

    def public(self):
        with client_of(self.life.folder.config) as client:
            listed = client.get("/v1/alerts?limit=1000").raise_for_status().json()["items"]
            history = [client.get(f"/v1/regions/{name}/history").text for name in ("west", "east")]
        stored = editions(self.life.folder)
        return {
            "messages": {alert["message_id"] for alert in monthly(listed)},
            "bulletins": {month: json.loads(text) for (month, _), text in stored.items()},
            "history": history,
            "sent": list(self.sent()),
        }

    def sent(self):
        """Each monthly alert's message and each bulletin, with who got it."""
        for path, _, body in self.web.requests:
            event = json.loads(body)
            kind, data = event["type"].partition(".")[0], event["data"]
            parts = data if kind == "digest" else {f"{kind}s": [data]}
            for alert in monthly(parts.get("alerts", [])):
                yield path[1:], alert["message_id"], alert["level"], subject(alert)
            for bulletin in parts.get("bulletins", []):
                yield path[1:], bulletin["month"], bulletin["revision"], None

    def listed(self):
        for mailing in self.page.preview.mailings:
            for alert in self.page.preview.alerts_of(mailing):
                about = alert.hazard, alert.place_id
                yield mailing.recipient, alert.message_id, alert.level, about
            for bulletin in mailing.bulletins:
                yield mailing.recipient, bulletin["month"], bulletin["revision"], None

    def judge(self, may_publish, is_listed):
        before, after = self.shown, self.public()
        self.shown = after
        if after != before:
            assert may_publish
            sent = after["sent"][len(before["sent"]) :]
            if is_listed:
                assert Counter(sent) == Counter(self.listed())
                self.seen["listed message"] += len(sent)
            assert not self.holding & {about for *_, about in sent}
            self.note_publication(before["bulletins"], after["bulletins"])
            self.check_holds(after["bulletins"])
            self.check_agreement(after["bulletins"][max(after["bulletins"])])
        try:
            with self.life.folder.open() as monitor, monitor.database.transaction() as connection:
                self.page = read_draft(connection, monitor.config)
        except NoDraft:
            self.page = None
        if self.page is None and not self.required:
            self.is_sent_back = False

    def note_publication(self, before, after):
        stood, month = levels(before[max(before)]["alerts"]), max(after)
        self.held = {k: v for k, v in self.held.items() if k[0] != month or k[1] in self.holding}
        self.held |= {(month, about): stood.get(about, 0) for about in self.holding}
        self.seen["published hold"] += len(self.holding)
        self.is_sent_back = False

    def check_holds(self, bulletins):
        with client_of(self.life.folder.config) as client:
            for (month, (hazard, place)), level in self.held.items():
                # Once the hold is over, corrected data may take away the alert that stood.
                allowed = {level} if month == max(bulletins) else {level, 0}
                assert levels(bulletins[month]["alerts"]).get((hazard, place), 0) in allowed
                if hazard == "plan_stage":
                    plans = client.get(f"/v1/plans?month={month}").json()["items"]
                    assert {p["place_id"]: p["stage"] for p in plans}[place] in allowed
                    region = client.get(f"/v1/regions/{place}?month={month}").json()
                    assert region["values"]["stage"] in allowed

    def check_agreement(self, bulletin):
        stages = {("plan_stage", p["place_id"]): p["stage"] for p in bulletin["plans"]}
        standing = levels(bulletin["alerts"])
        assert stages == {about: standing.get(about, 0) for about in stages}
        with client_of(self.life.folder.config) as client:
            feed = etree.fromstring(client.get("/alerts.atom").content)
            for entry in monthly(bulletin["alerts"]):
                message = client.get(f"/v1/alerts/{entry['id']}").json()
                if not (entry["active"] or message["active"]):
                    continue
                names = ["message_id", "level", "action"]
                if message["month"] != bulletin["month"]:  # it is held, and so continues
                    assert entry["action"] == "updated"
                    names.pop()
                assert [entry[name] for name in names] == [message[name] for name in names]
                page = f"/alerts/{message['message_id']}"
                cap = Message(client.get(f"{page}.xml").content)
                assert cap["severity"].lower() == entry["severity"]
                assert entry["headline"] in cap["headline"]
                assert entry["headline"] in visible_text(client.get(page).text)[0]
                for item in feed.iterfind("{*}entry"):
                    if any(link.get("href").endswith(page) for link in item.iterfind("{*}link")):
                        terms = [one.get("term") for one in item.iterfind("{*}category")]
                        assert message["action"] in terms
                        assert entry["headline"] in item.findtext("{*}title")
                        self.seen["feed entry"] += 1


def play(path, calibrations, database, seed, steps, monkeypatch):
    with WebServer() as web:
        first = recipient("r1", "updates = true", hook=f"{web.url}/r1")
        life = Life(path / "live", calibrations, "2020-12", database, PLAN + REVIEW + first)
        monkeypatch.setattr("db.queries.alerts._now", lambda: life.now)
        office = Office(life, web, random.Random(seed))
        for step in steps(office.chance):
            print(step, life.month.date(), life.now, office.holding)
            # A published hold ends with its month. One on an open draft is handed on.
            if step == "new_month" and not office.page:
                office.holding = set()
            getattr(office, step)()
        return office.seen


@pytest.fixture(autouse=True)
def secret(monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", SECRET)


def test_a_short_review(tmp_path, with_a_plan, monkeypatch):
    steps = ["new_month", "hold", "new_recipient", "approve", "approve", "correction", "approve"]
    seen = play(tmp_path, with_a_plan, None, 1, lambda chance: steps, monkeypatch)
    assert set(+seen) == {"published hold", "refused approval", "listed message", "feed entry"}


def random_months(chance):
    between = ["hold", "unhold", "send_back", "correction", "new_recipient", "wait"]
    for _ in range(4):
        yield from ["new_month", "hold"]
        yield from chance.sample([*between, "switch_sign_off"], 2)
        yield from chance.choice([["approve"], ["approve"], ["wait"]])
        yield from chance.choice([["correction", chance.choice(between), "approve"], []])


@pytest.mark.long
def test_random_reviews(tmp_path, with_a_plan, database_url, monkeypatch):
    seed = int(os.environ.get("DRYLINE_SEED", 0)) or (2 if database_url.startswith("sqlite") else 3)
    seen = play(tmp_path, with_a_plan, database_url, seed, random_months, monkeypatch)
    assert set(+seen) >= {"published hold", "listed message", "feed entry"}
