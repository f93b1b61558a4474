"""Facts decide messages and revisions. Words decide nothing."""

import pandas as pd
import pytest

from dryline.core.sentences import reworded, writers
from dryline.monitor.bulletin.model import Bulletin
from tests.support.monitors import write_small

pytestmark = pytest.mark.filterwarnings("ignore::dryline.errors.DrylineWarning")


def shout(write):
    def louder(**facts):
        return {k: v.upper() if isinstance(v, str) else v for k, v in write(**facts).items()}

    return louder


def test_other_words_make_no_message_and_no_revision(tmp_path, monkeypatch):
    folder = write_small(tmp_path)
    coast = pd.read_csv(tmp_path / "coast.csv", index_col=0)
    coast.loc["2022-12-29":] = 1.7, 30
    coast.to_csv(tmp_path / "coast.csv")
    folder.calibrate()
    folder.update("2022-12")
    issued = folder.bulletin()
    assert any(a["active"] and a["hazard"] == "compound_flood" for a in issued["alerts"])

    monkeypatch.setattr(writers, "_WRITERS", {k: shout(w) for k, w in writers._WRITERS.items()})
    # A correction that changes no figure, so that the months are looked at again.
    coast.loc[
        coast.loc["2022-11-01":"2022-11-20", "precipitation_mm"].idxmin(), "precipitation_mm"
    ] += 0.01
    coast.to_csv(tmp_path / "coast.csv")
    done = folder.update("2022-12")
    assert (done.editions, done.alerts) == ([], [])
    assert folder.bulletin() == issued

    again = reworded(Bulletin.model_validate(issued))
    assert [a.headline for a in again.alerts] == [a["headline"].upper() for a in issued["alerts"]]
    assert again.stations[0].figures[0].label == "NEW COMPOUND EVENTS"
