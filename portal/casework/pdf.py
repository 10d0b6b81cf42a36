"""Letters and filings as PDF. Whatever is passed in is text, never markup."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from io import BytesIO
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

import font_roboto
from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import CondPageBreak, Paragraph, SimpleDocTemplate, Table

from portal import wording
from portal.casework.act import Act
from portal.casework.documents import PDF, File
from portal.figures import Figures, in_words
from portal.records import Facts

rl_config.useA85 = 0  # compressed pages need not be turned into ASCII as well

MARGIN = 64
LONGEST_WORD = 70  # points
ROOM_FOR_HEADING = 80  # and a line or two below it
PADDING = 12  # of a frame or a cell, both sides together
WIDTH = LETTER[0] - 2 * MARGIN - PADDING
NAVY, GREY, RULE = HexColor("#14304f"), HexColor("#53606e"), HexColor("#d5dbe2")
WASH = HexColor("#eef2f6")
BODY = ParagraphStyle("body", fontName="Text", fontSize=10, leading=14, spaceAfter=8)
LABEL = ParagraphStyle("label", BODY, textColor=GREY)
HEADING = ParagraphStyle("heading", BODY, fontName="Bold", fontSize=12, spaceBefore=14, textColor=NAVY)
TITLE = ParagraphStyle("title", HEADING, fontSize=18, leading=23, spaceBefore=4)
CELL = ParagraphStyle("cell", BODY, fontSize=8.5, leading=11, spaceAfter=0)
GRID = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
    ("FONT", (0, 0), (-1, -1), "Text"),
]


@dataclass(frozen=True)
class Headline:
    """A few labelled figures, large and side by side."""

    figures: list[tuple[str, str]]


# A heading, which may be empty, over a paragraph, a list of labelled values, a table or a headline.
Section = tuple[str, str | Facts | Figures | Headline]


@cache
def _glyphs() -> frozenset[int]:
    """Embed a font: reportlab's own silently drops letters such as Ł."""
    text = TTFont("Text", font_roboto.font_files["Roboto"])
    pdfmetrics.registerFont(text)
    pdfmetrics.registerFont(TTFont("Bold", font_roboto.font_files["RobotoBold"]))
    return frozenset(text.face.charToGlyph)


def _printable(value: Any) -> str:
    """A character that the font lacks is printed as its code point rather than lost."""
    glyphs = _glyphs()
    return "".join(c if ord(c) in glyphs or c in "\n\t" else f"[U+{ord(c):04X}]" for c in wording.words(value))


def _paragraph(value: Any, style: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(escape(_printable(value)).replace("\n", "<br/>"), style)


def _facts(facts: Iterable[tuple[str, Any]]) -> Table:
    widths = WIDTH * 0.38, WIDTH * 0.62

    def cell(value: Any, style: ParagraphStyle, width: float) -> str | Paragraph:
        """Most fit on a line, and a table draws plain text several times faster than a paragraph."""
        text = _printable(value)
        fits = text.isprintable() and pdfmetrics.stringWidth(text, style.fontName, style.fontSize) <= width - PADDING
        return " ".join(text.split()) if fits else _paragraph(value, style)

    rows = [list(map(cell, fact, (LABEL, BODY), widths)) for fact in facts]
    text = [
        ("FONT", (0, 0), (-1, -1), BODY.fontName, BODY.fontSize, BODY.leading),
        ("TEXTCOLOR", (0, 0), (0, -1), GREY),
    ]
    return Table(rows, widths, style=[*GRID, *text], splitInRow=1, spaceAfter=10)


def _headline(headline: Headline) -> Table:
    labels, values = zip(*headline.figures, strict=True)
    rows = [[_paragraph(each, LABEL) for each in labels], [_paragraph(each, TITLE) for each in values]]
    box = [("BACKGROUND", (0, 0), (-1, -1), WASH), ("LEFTPADDING", (0, 0), (-1, -1), PADDING)]
    ends = [("TOPPADDING", (0, 0), (-1, 0), PADDING), ("BOTTOMPADDING", (0, -1), (-1, -1), PADDING)]
    return Table(rows, WIDTH / len(labels), style=[*box, *ends, GRID[-1]], spaceBefore=6, spaceAfter=10)


def _is_long(text: str) -> bool:
    return len(text) > 800 or text.count("\n") > 12


def _lines(value: Any) -> list[Paragraph]:
    lines = wording.words(value).split("\n")
    return [_paragraph("\n".join(lines[start : start + 20])) for start in range(0, len(lines), 20)]


def _table(figures: Figures) -> Table:
    """Each column is as wide as its longest cell. If they do not fit, words wrap, and then the type is made smaller."""
    _glyphs()
    rows = [[in_words(cell) for cell in row] for row in (figures.header, *figures.lines)]

    def width(texts: Iterable[str]) -> float:
        return max((pdfmetrics.stringWidth(each, "Bold", CELL.fontSize) for each in texts), default=0) + 1

    columns, room = list(zip(*rows, strict=True)), WIDTH - PADDING * len(figures.header)
    wanted = [width(each) for each in columns]
    # A figure is never broken. Any other word may be, if it is very long.
    least = [
        min(width(word for cell in each for word in cell.split()), room if numeric else LONGEST_WORD)
        for each, numeric in zip(columns, figures.numeric, strict=True)
    ]
    scale, spare, lacking = min(room / sum(least), 1), max(room - sum(least), 0), sum(wanted) - sum(least)
    share = min(spare / lacking, 1) if lacking else 0
    widths = [(low + (high - low) * share) * scale + PADDING for low, high in zip(least, wanted, strict=True)]
    widths[wanted.index(max(wanted))] += WIDTH - sum(widths)

    def styles(**own: Any) -> list[ParagraphStyle]:
        own |= {"fontSize": CELL.fontSize * scale, "leading": CELL.leading * scale}
        return [ParagraphStyle("", CELL, alignment=TA_RIGHT if each else TA_LEFT, **own) for each in figures.numeric]

    plain, bold = styles(), styles(fontName="Bold")
    looks = [styles(textColor=GREY), *(bold if row is figures.total else plain for row in figures.lines)]
    cells = [list(map(_paragraph, row, look)) for row, look in zip(rows, looks, strict=True)]
    return Table(cells, widths, style=GRID, repeatRows=1, splitInRow=1, spaceAfter=10)


def render(act: Act, filename: str, title: str, sections: Iterable[Section]) -> File:
    story = [_paragraph(act.rules.exchange, LABEL), _paragraph(title, TITLE), _paragraph(act.at, LABEL)]
    for heading, content in sections:
        if heading:
            story += [CondPageBreak(ROOM_FOR_HEADING), _paragraph(heading, HEADING)]
        if isinstance(content, str):
            story += _lines(content)
            continue
        if isinstance(content, Headline):
            story.append(_headline(content))
            continue
        if isinstance(content, Figures):
            story.append(_table(content))
            continue
        # Splitting one tall table cell across pages takes reportlab minutes, so a long value goes below its label.
        for long, facts in groupby(content, key=lambda fact: _is_long(wording.words(fact[1]))):
            if long:
                story += [each for label, value in facts for each in (_paragraph(label, LABEL), *_lines(value))]
            else:
                story.append(_facts(facts))

    def footer(canvas: Any, page: Any) -> None:
        canvas.setFont("Text", 8)
        canvas.drawRightString(LETTER[0] - MARGIN, MARGIN / 2, f"{filename}, page {page.page}")

    output = BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    document = SimpleDocTemplate(output, pagesize=LETTER, title=title, author=act.rules.exchange, **margins)
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return File(f"{filename}.pdf", PDF, output.getvalue())
