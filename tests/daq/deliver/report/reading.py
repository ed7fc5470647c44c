"""A report, read back with an HTML parser; and the log that most tests report on."""

import re
from functools import cache

import numpy as np
from lxml import html

from tests.daq.review.days import LDP, LDW, command, drive, in_order, write_log
from tests.support.cli import output
from tests.support.drives import sim_rig

MARKUP = '<script>alert(1)</script><img src="http://127.0.0.1:9/x">{{ 7*7 }}"}</style>'


class Page:
    def __init__(self, element):
        self.element = element

    def part(self, number):
        return Page(self.element.xpath("//article")[number])

    @property
    def headline(self):
        return self.element.xpath("string(.//div[contains(@class, 'verdict')]/strong)")

    @property
    def marks(self):
        found = {}
        for mark in self.element.xpath(".//*[@data-mark]"):
            found[mark.get("data-mark")] = found.get(mark.get("data-mark"), "") + mark.text_content()
        return found

    def text(self, section):
        return self.element.xpath(f"string(.//section[@data-section='{section}'])")

    def rows(self, section):
        rows = self.element.xpath(f".//section[@data-section='{section}']//tbody/tr")
        return {row.get("data-id"): [cell.text_content() for cell in row] for row in rows}

    def charts(self, section):
        figures = self.element.xpath(f".//section[@data-section='{section}']//figure")
        return {figure.get("data-chart"): Figure(figure) for figure in figures}


class Figure:
    """Reads values off the picture as a person would: by the numbers on its axes."""

    def __init__(self, element):
        self.element = element

    def _scale(self, axis):
        ticks = self.element.xpath(f".//text[@class='{axis}']")
        return np.poly1d(np.polyfit([float(t.get(axis)) for t in ticks], [float(t.text) for t in ticks], 1))

    def lines(self, style):
        paths = self.element.xpath(f"./svg//path[@class='{style}']/@d")
        points = (np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", path), float) for path in paths)
        return [(self._scale("x")(line[:, 0]), self._scale("y")(line[:, 1])) for line in points]

    @property
    def dot(self):
        (circle,) = self.element.xpath(".//circle")
        return self._scale("x")(float(circle.get("cx"))), self._scale("y")(float(circle.get("cy")))


def read(path):
    return Page(html.fromstring(path.read_bytes()))


def report(folder, *arguments, language="en"):
    target = folder / "report.html"
    output("report", *arguments, "--lang", language, "-o", target, "--force")
    return read(target)


def two_runs():
    """An LDW pass that is voided and has a note, and an LDP run that fails."""
    commands = [
        command(-0.1, "arm", case=LDW, id="a1"),
        command(13, "note", text=MARKUP),
        command(13.5, "void", reason=MARKUP),
        command(14, "arm", case=LDP),
    ]
    return in_order(drive(LDW, 0), drive(LDP, 15, "no-ldp"), commands)


@cache
def _morning(root):
    (folder := root / "morning").mkdir()
    return folder / "morning.mcap", write_log(folder / "morning.mcap", sim_rig(folder), two_runs())


def morning(tmp_path_factory):
    """The log of `two_runs`, and its live verdicts."""
    return _morning(tmp_path_factory.getbasetemp())
