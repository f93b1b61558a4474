"""Reviewers at the desk, without a browser."""

import re
import warnings

from service.api.keys import REVIEWER_FILE, add_key
from service.desk.app import create_desk
from tests.support.pages import NOW


def visitor(folder, name=None):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using `httpx`")
        from fastapi.testclient import TestClient
    client = TestClient(create_desk(folder.config, NOW))
    if name:
        client.post("/sign-in", data={"key": add_key(folder.path, name, REVIEWER_FILE)})
    return client


def hidden_fields(page):
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page))


def form_of(client):
    return hidden_fields(client.get("/").text)
