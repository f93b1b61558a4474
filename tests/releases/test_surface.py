"""A program written against a release keeps working."""

import json

import pytest

from tests.releases.surface import PINNED, breaks
from tests.releases.surface_printed import PRINTED, printed_surface
from tests.releases.surface_service import service_surface

RELEASES = sorted(PINNED.glob("*.json"))
assert RELEASES, "No release is pinned."


def pinned_in(release, *, printed):
    surface = json.loads(release.read_text(encoding="utf-8"))
    return {key: items for key, items in surface.items() if key.startswith(PRINTED) == printed}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_offered(release):
    pinned = pinned_in(release, printed=False)
    found = list(breaks(pinned, service_surface()))
    assert not found, "\n".join(found)


@pytest.mark.long
def test_commands_still_print_the_json_fields_of_every_release():
    today = printed_surface()
    found = [item for path in RELEASES for item in breaks(pinned_in(path, printed=True), today)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("kind", "old", "new", "complaint"),
    [
        ("takes", "hazards=['a']", "hazards=['a','b']", None),
        ("takes", "hazards=['a','b']", "hazards=['a']", "default of hazards"),
        ("takes", "months=[1]", "months=[1,2]", "default of months"),
        ("takes", "a b=1", "a c=1", "b is gone"),
        ("takes", "a b=1", "a b=2", "default of b was 1 and is 2"),
        ("takes", "a b=1", "a b", "default of b was 1 and is gone"),
        ("takes", "a", "a b", "b is new and required"),
        ("takes", "--a=1 --b=2", "--b=2 --c=3 --a=1", None),
        ("takes", "--a=1 --b=2", "--a=1", "--b is gone"),
        ("has", "a b", "b c a", None),
        ("has", "a b", "a", "has lost b"),
    ],
)
def test_additions_pass_and_other_changes_are_named(kind, old, new, complaint):
    found = "\n".join(breaks({f"{kind} f": old.split()}, {f"{kind} f": new.split()}))
    assert complaint in found if complaint else not found
