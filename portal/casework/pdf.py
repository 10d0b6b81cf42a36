"""Letters and filings as PDF. Whatever is passed in is text, never markup."""

from collections.abc import Iterable
from functools import cache
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape

import font_roboto
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph, SimpleDocTemplate, Table

from portal import wording
from portal.casework.act import Act
from portal.casework.documents import PDF, File
from portal.records import Facts

MARGIN = 64
WIDTH = LETTER[0] - 2 * MARGIN - 12
NAVY, GREY, RULE = HexColor("#14304f"), HexColor("#53606e"), HexColor("#d5dbe2")
BODY = ParagraphStyle("body", fontName="Text", fontSize=10, leading=14, spaceAfter=8)
LABEL = ParagraphStyle("label", BODY, textColor=GREY)
HEADING = ParagraphStyle("heading", BODY, fontName="Bold", fontSize=12, spaceBefore=14, textColor=NAVY)
TITLE = ParagraphStyle("title", HEADING, fontSize=18, leading=23, spaceBefore=4)
GRID = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
    ("FONT", (0, 0), (-1, -1), "Text"),
]

# A heading, which may be empty, over a paragraph or a list of labelled values.
Section = tuple[str, str | Facts]


@cache
def _glyphs() -> frozenset[int]:
    """Embed a font: reportlab's own silently drops letters such as Ł."""
    text = TTFont("Text", font_roboto.font_files["Roboto"])
    pdfmetrics.registerFont(text)
    pdfmetrics.registerFont(TTFont("Bold", font_roboto.font_files["RobotoBold"]))
    return frozenset(text.face.charToGlyph)


def _paragraph(value: Any, style: ParagraphStyle = BODY) -> Paragraph:
    glyphs = _glyphs()
    # A character that the font lacks is printed as its code point rather than lost.
    text = "".join(c if ord(c) in glyphs or c in "\n\t" else f"[U+{ord(c):04X}]" for c in wording.words(value))
    return Paragraph(escape(text).replace("\n", "<br/>"), style)


def render(act: Act, filename: str, title: str, sections: Iterable[Section]) -> File:
    story = [_paragraph(act.rules.exchange, LABEL), _paragraph(title, TITLE), _paragraph(act.at, LABEL)]
    for heading, content in sections:
        if heading:
            story.append(_paragraph(heading, HEADING))
        if isinstance(content, str):
            story.append(_paragraph(content))
        elif content:
            rows = [[_paragraph(label, LABEL), _paragraph(value)] for label, value in content]
            story.append(Table(rows, [WIDTH * 0.38, WIDTH * 0.62], style=GRID, splitInRow=1, spaceAfter=10))

    def footer(canvas: Any, page: Any) -> None:
        canvas.setFont("Text", 8)
        canvas.drawRightString(LETTER[0] - MARGIN, MARGIN / 2, f"{filename}, page {page.page}")

    output = BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    document = SimpleDocTemplate(output, pagesize=LETTER, title=title, author=act.rules.exchange, **margins)
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return File(f"{filename}.pdf", PDF, output.getvalue())
