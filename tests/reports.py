"""Read a report as its reader sees it: from the web page."""

import html
import re
from typing import NamedTuple

import pandas as pd


def page_of(report):
    return html.unescape(re.search('srcdoc="(.*?)"', report._repr_html_(), re.DOTALL)[1])


def as_text(markup):
    markup = re.sub(
        r"</?(span|b)\b[^>]*>", "", re.sub('<span class="fixed">.*?</span>', "", markup)
    )
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


class Table(NamedTuple):
    caption: str
    # It has the columns "group", for the subheading above a row, and "notes" too.
    cells: pd.DataFrame
    legend: str


class Read:
    def __init__(self, report):
        body = page_of(report).partition("<main>")[2].partition("</main>")[0]
        self.words = as_text(body)
        sections = re.findall(r"<h2>(.*?)</h2>(.*?)</section>", body, re.DOTALL)
        self.sections = {heading: as_text(content) for heading, content in sections}
        self.opening = as_text(sections[0][1].partition("<figure>")[0])
        figures = re.findall("<figure>(.*?)</figure>", body, re.DOTALL)
        self.tables = [_table(figure) for figure in figures if "<table" in figure]

    def table(self, words):
        """The first table whose caption has these words."""
        return next(table for table in self.tables if words in table.caption)


def _table(figure):
    footnotes = dict(re.findall(r'<p class="aside"><sup>(\w+)</sup>(.*?)</p>', figure))
    legend = as_text(" ".join(re.findall(r'<p class="aside">(?!<sup>)(.*?)</p>', figure)))
    headings, *lines = re.findall("<tr.*?</tr>", figure)
    rows, group = [], ""
    for line in lines:
        letters = "".join(re.findall("<sup>(.*?)</sup>", line)).split(",")
        cells = re.findall("<t[dh].*?</t[dh]>", re.sub("<sup>.*?</sup>", "", line))
        if 'class="group"' in line:
            group = as_text(line)
        else:
            notes = [legend, *(as_text(footnotes[letter]) for letter in letters if letter)]
            rows.append([*map(as_text, cells), group, " ".join(notes)])
    columns = [*map(as_text, re.findall("<th .*?</th>", headings)), "group", "notes"]
    caption = as_text(re.search("<figcaption>(.*?)</figcaption>", figure)[1])
    return Table(caption, pd.DataFrame(rows, columns=columns), legend)


def read(frame, **options):
    return Read(frame.pv.report(**options))


def assert_printed(texts, results, measure, scale=100):
    """Each text is the verb's estimate and limits, to the digits that it has."""
    intervals = results[[f"{measure}_{part}" for part in ("estimate", "lower", "upper")]]
    for text, interval in zip(texts, intervals.to_numpy(float) * scale, strict=True):
        assert_rounded(text, interval[~pd.isna(interval)])


def assert_rounded(text, values):
    printed = re.findall(r"[<>]?−?(?:∞|\d[\d,]*(?:\.\d+)?)", text)
    assert len(printed) == len(values), (text, values)
    for digits, value in zip(printed, values, strict=True):
        shown = number(digits)
        if digits[0] in "<>":
            assert (value < shown) if digits[0] == "<" else (value > shown), (text, values)
        else:
            unit = 10.0 ** -len(digits.partition(".")[2])
            assert shown == value or abs(shown - value) <= 0.50001 * unit, (text, values)


def number(text):
    """The first number in a cell."""
    digits = re.search(r"−?(∞|\d[\d,]*(\.\d+)?)", text)[0]
    return float(digits.replace("−", "-").replace(",", "").replace("∞", "inf"))
