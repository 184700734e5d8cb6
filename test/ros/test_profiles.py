"""The timing that the nodes give Fast DDS."""

import os

import pytest

from gyro_denoise.ros.profiles import use_profile

VARIABLES = {"FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"}


@pytest.fixture
def environment(ros, monkeypatch):
    if "fastrtps" not in ros.get_rmw_implementation_identifier():
        pytest.skip("needs Fast DDS")
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if k not in VARIABLES})
    return os.environ


def test_this_fast_dds_is_given_one_file_and_reads_it_without_complaint(environment, start):
    use_profile()
    assert len(VARIABLES & environment.keys()) == 1
    rig = start("auto_node", env=environment)
    rig.wait(lambda: "is ready" in rig.log)
    assert "Error" not in rig.log and "deprecated" not in rig.log


@pytest.mark.parametrize("variable", sorted(VARIABLES))
def test_a_users_profile_file_stays_in_charge(environment, variable):
    environment[variable] = "own.xml"
    use_profile()
    assert [environment[name] for name in VARIABLES & environment.keys()] == ["own.xml"]
