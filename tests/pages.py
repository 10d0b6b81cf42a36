"""Reading a page as its user would, without a browser."""

import re
from html import unescape

from django.utils.html import strip_tags

HTMX = {"HX-Request": "true"}
POLL = {**HTMX, "X-Background": "1"}


def words(html):
    return " ".join(
        unescape(
            strip_tags(
                re.sub(r'<span class="hidden">.*?</span>', "", html)
                .replace("<div", " <div")
                .replace("</div>", "</div> ")
            )
        ).split()
    )


def part(response, start, end):
    """The HTML from one mark to the next."""
    return response.text.partition(start)[2].partition(end)[0].partition(">")[2]


def menu(response):
    return [
        words(each.replace('<span id="count', ' <span id="count'))
        for each in re.findall("<li.*?</li>", part(response, '<nav class="menu"', "</nav>"), re.S)
    ]


def banners(response):
    return [words(each) for each in re.findall(r'<div class="banner .*?<p>(.*?)</p>', response.text, re.S)]


def needs(response):
    """The titles of the lines under “Needs you” that are not folded away."""
    return [
        words(each)
        for each in re.findall("<div><a .*?>(.*?)</a>", part(response, 'id="needs"', "</ul>").partition("<details")[0])
    ]


def figures(response):
    cards = re.findall(r'<a class="card stat".*?</a>', response.text, re.S)
    said = [[words(each) for each in re.findall(r"<(?:span|strong) class.*", card)] for card in cards]
    return {label: rest for label, *rest in said}


def poll(browser, page, **query):
    """As the page's own poll, which knows what the page showed."""
    stamp, watch = re.search(
        r'name="stamp" value="(.*?)"(?:><input type="hidden" name="watch" value="(.*?)")?', page.text
    ).groups()
    return browser.get("/live/", {"stamp": stamp, "watch": watch or "", **query}, headers=POLL)
