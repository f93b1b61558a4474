import pandas as pd

from dryline.documents.blocks import (
    Bullets,
    Chip,
    Document,
    Facts,
    Group,
    Section,
    Text,
    filled,
    frame_table,
    table,
)
from dryline.documents.html import blocks_html
from dryline.documents.pdf import to_pdf
from tests.support.pages import NOW, pdf_pages, visible_text

WORDS = [f"<script>#{name}" for name in ("text", "chip", "item", "fact", "cell", "group")]
TEXT, CHIP, ITEM, FACT, CELL, GROUP = WORDS
BLOCKS = [
    Text(TEXT),
    Chip(filled(CHIP, "#730000")),
    Facts([("Name", FACT)]),
    Group(GROUP, [Bullets([ITEM]), table("", ["Head"], [[filled(CELL, "#FFFF00")]], "w")]),
]


def test_every_block_stays_text_on_a_page_and_in_a_pdf():
    blank = dict.fromkeys(["title", "place", "month", "edition", "agency", "contact"], "")
    document = Document(
        **blank,
        logo=None,
        simulated="",
        cautions=[],
        headline="",
        shares=None,
        answers=[],
        sections=[Section("all", "", BLOCKS)],
    )
    shown, tags = visible_text(blocks_html(BLOCKS))
    [printed] = pdf_pages(to_pdf(document, issued=NOW))
    assert "script" not in tags
    assert [words for words in WORDS if words not in shown or words not in printed] == []


def test_a_fill_needs_no_inline_style():
    html = blocks_html(BLOCKS)
    assert "style" not in html
    assert 'filled dark" bgcolor="#730000"' in html and 'filled" bgcolor="#FFFF00"' in html


def test_a_frame_keeps_its_whole_numbers_and_marks_what_is_missing():
    frame = pd.DataFrame({"Site": ["Weir", None], "Year": [2015, 2016], "Flow": [1234.56, None]})
    made = frame_table(frame, digits=1)
    rows = [[cell.text for cell in row] for row in made.rows]
    assert (rows, made.columns) == ([["Weir", "2015", "1,234.6"], ["–", "2016", "–"]], "tnn")
