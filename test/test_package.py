"""What ships beside the code stays in step with it."""

import re
import xml.etree.ElementTree as ElementTree

import pytest
import yaml

import gyro_denoise as gd
from docs.generate import ROOT, generated
from gyro_denoise.messages.node_params import node_specs
from gyro_denoise.params import validate

CONFIGS = sorted((ROOT / "config").glob("*.yaml"))


def test_generated_files_are_up_to_date():
    stale = [path.name for path, text in generated().items() if path.read_text("utf-8") != text]
    assert not stale, "run `make docs`"


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.name)
def test_shipped_settings_are_valid_even_when_uncommented(path):
    text = re.sub(r'# (\w+: ([-\d\["].*|true|false))$', r"\1", path.read_text("utf-8"), flags=re.M)
    values = yaml.safe_load(text)["/**"]["ros__parameters"]
    assert len(validate(values, node_specs(values.get("filter", "auto")))) >= 3


def test_there_is_one_version():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == gd.__version__
    assert f'version="{gd.__version__}"' in (ROOT / "setup.py").read_text()


def test_every_warning_has_its_remedy_in_the_manual():
    from gyro_denoise.stream.events import EVENTS

    manual = (ROOT / "docs" / "diagnostics.md").read_text("utf-8")
    assert [event.name for event in EVENTS if f"`{event.name}`" not in manual] == []
