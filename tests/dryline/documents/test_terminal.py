from dryline.documents.blocks import Cell, Facts, Picture, Pictures, Text, table
from dryline.documents.terminal import to_text


def test_columns_line_up_also_under_wide_letters():
    rows = [["東京", "5"], [Cell("Lee", detail="weir"), "120"]]
    assert to_text([table("Flows", ["Site", "m³/s"], rows, "tn", note="Means.")]).splitlines() == [
        "Flows",
        "Site        m³/s",
        "東京           5",
        "Lee (weir)   120",
        "Means.",
    ]


def test_a_heading_keeps_its_facts_and_pictures_leave_no_gap():
    facts = Facts([("Held", "3 values\nRelease them."), ("Published", "2024-05")])
    picture = Pictures([Picture("<svg/>", "A map")])
    blocks = [Text("Lee", "heading"), facts, picture, Text("One."), Text("Two.")]
    assert to_text(blocks).splitlines() == [
        "Lee",
        "Held       3 values",
        "           Release them.",
        "Published  2024-05",
        "",
        "One.",
        "Two.",
    ]


def test_names_cannot_steer_the_terminal_and_markup_stays_text():
    name = "[red]Lee\x1b[2J\r\u202e 5\u00a0mm"
    for block in Text(name), Facts([(name, name)]), table(name, [name], [[name]], "t", note=name):
        text = to_text([block])
        assert "[red]Lee?[2J?? 5\u00a0mm" in text
        assert not {"\x1b", "\r", "\u202e"} & set(text)
