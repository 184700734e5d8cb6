"""The report is whole in itself, and names from a recording stay text."""

import base64
import collections
import html.parser
import io

import numpy as np
import pytest
import yaml
from matplotlib.image import imread
from offline_support import rates, write_bag, write_csv

from gyro_denoise.report.evidence import Envelope

NASTY = "</td><script>alert(1)</script><img src=x> $\\nosuch{$ \x1b[31m\n: #'\""


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = collections.defaultdict(list), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags[tag].append(dict(attributes))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("command", [["filter", "-o", "out.csv"], ["allan"], ["compare"]])
@pytest.mark.heavy
@pytest.mark.slow(but="command0")
def test_every_report_is_complete_and_inert(cli, tmp_path, command):
    bag = write_bag(tmp_path / "<b>&$x^$", rates(1500), topics=["/" + NASTY])
    result = cli(*command, bag, "--report", "page.html", "--set", "max_gap_s=0.75")
    assert result.status == 0 and "\x1b" not in result.out + result.err

    page = Page(tmp_path / "page.html")
    sections = {section["id"] for section in page.tags["section"]}
    assert {"signals", "spectra", "allan-deviation", "innovations", "settings"} <= sections
    if command == ["compare"]:
        assert page.tags["section"][0]["id"] == "comparison" and page.tags["details"] == [{}]
    assert not {"script", "b", "link"} & page.tags.keys()
    assert NASTY in page.text and "<b>&$x^$" in page.text and "max_gap_s\n0.75" in page.text
    assert all(link["href"][1:] in sections for link in page.tags["a"])
    assert len(page.tags["img"]) >= 4
    for image in page.tags["img"]:
        png = base64.b64decode(image["src"].removeprefix("data:image/png;base64,"), validate=True)
        assert imread(io.BytesIO(png))[..., :3].std() > 0.05


def test_names_stay_text_in_yaml(cli, tmp_path):
    bag = write_bag(tmp_path / "a\nb: c", rates(900), topics=["/" + NASTY])
    figures = ["--accelerometer-noise-density=1", "--accelerometer-random-walk=1"]
    result = cli("allan", bag, "--kalibr", "imu.yaml", *figures, "--save-params", "p.yaml")
    assert result.status == 0, result.err
    assert yaml.safe_load((tmp_path / "imu.yaml").read_text())["rostopic"] == "/" + NASTY
    assert list(yaml.safe_load((tmp_path / "p.yaml").read_text())) == ["/**"]


@pytest.mark.slow
def test_one_axis_with_holes_through_a_filter_that_works_in_frames(cli, tmp_path):
    gyro = rates(6000)[:, :1]
    gyro[::700] = np.nan
    write_csv(tmp_path / "fog.csv", gyro, "t (s),fog (rad/s)")
    assert cli("allan", "fog.csv", "--filter", "dwt", "--report", "page.html").status == 0
    assert len(Page(tmp_path / "page.html").tags["img"]) >= 3


def test_the_envelope_stays_small_and_keeps_every_spike():
    values = rates(100_000)
    values[77_777, 1] = 5.0
    envelope = Envelope(3)
    for part in np.array_split(values, 37):
        envelope.add(part)
    assert len(envelope.high) <= 1600
    starts = np.arange(0, len(values), envelope.width)
    np.testing.assert_array_equal(envelope.high, np.maximum.reduceat(values, starts))
    np.testing.assert_array_equal(envelope.low, np.minimum.reduceat(values, starts))
