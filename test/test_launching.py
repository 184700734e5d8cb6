"""What the launch files decide, which needs no ROS. test/ros/test_launch.py runs them."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from gyro_denoise.errors import InputError
from gyro_denoise.messages.node_params import every_spec, node_specs
from gyro_denoise.params import validate
from gyro_denoise.ros.launching.arguments import DEMO, DENOISE, GIMBAL, REPLAY, Arguments
from gyro_denoise.ros.launching.filter_node import SIDE_TOPICS, FilterNode
from gyro_denoise.ros.launching.inheritance import settle
from gyro_denoise.ros.launching.playback import LOSSLESS, Playback

ROOT = Path(__file__).parent.parent
CONFIG = ROOT / "config"
IMU = "sensor_msgs/msg/Imu"


def node_of(declared=DENOISE, pushed="", **given):
    return FilterNode(Arguments(declared, {k: str(v) for k, v in given.items()}), CONFIG, pushed)


def settled(passed, around, pushed="", declared=DENOISE):
    """The arguments that differ from their defaults, and the warnings."""
    warnings = []
    args = settle(declared, passed, around, pushed, warnings.append)
    return {name: text for name, text in args.items() if text != declared[name].default}, warnings


@pytest.fixture
def params(tmp_path):
    def write(node="/**", **values):
        (tmp_path / "robot.yaml").write_text(yaml.safe_dump({node: {"ros__parameters": values}}))
        return tmp_path / "robot.yaml"

    return write


@pytest.fixture
def replay(tmp_path):
    """The plan for a bag of 100 s that holds these topics."""

    def plan(held=("/imu/data_raw", "/imu/data_denoised", "/cmd_vel"), count=1000, **given):
        types = {name: IMU if "imu" in name else "other/msg/Other" for name in held}
        topics = [
            {"topic_metadata": {"name": name, "type": type_}, "message_count": count}
            for name, type_ in types.items()
        ]
        about = {"duration": {"nanoseconds": 10**11}, "topics_with_message_count": topics}
        (tmp_path / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": about}))
        args = Arguments(REPLAY, {k: str(v) for k, v in ({"bag": tmp_path} | given).items()})
        return Playback(args, FilterNode(args, CONFIG))

    return plan


def played(plan):
    words = plan.command(Path("qos.yaml"))
    return words[words.index("--topics") + 1 :] if "--topics" in words else "all"


def test_released_arguments_remain():
    shared = {"input", "output", "namespace", "params_file", "plot"}
    assert DENOISE.keys() >= shared | {"filter"}
    assert DEMO.keys() >= shared | {"filter", "preset", "motion", "duration_s"}
    assert REPLAY.keys() >= shared | {"filter", "bag", "rate"}
    geometry = {"lever_arm_m", "gimbal_axis", "pair_axis"}
    assert GIMBAL.keys() >= shared | geometry | {"accel_1", "accel_2"}


def test_defaults_leave_every_setting_to_the_file():
    node = node_of()
    assert (node.full_name, node.overrides, node.params_file) == ("/denoise_node", {}, None)
    assert not (node.respawn or node.plot or node.panel)


def test_arguments_win_over_the_file():
    assert node_of(params_file="mems").settings()["remove_bias"] is True
    node = node_of(params_file="mems", remove_bias="False", filter="shakf", respawn="true")
    assert node.settings() == {"remove_bias": False, "filter": "shakf"} and node.respawn


@pytest.mark.parametrize(
    ("pushed", "namespace", "full"),
    [
        ("", "", ""),
        ("", "left/", "/left"),
        ("/robot", "", "/robot"),
        ("/robot", "left", "/robot/left"),
        ("/robot", "/left", "/left"),
        ("/robot", "/", ""),
        ("/", "left", "/left"),
    ],
)
def test_names_follow_the_namespace(pushed, namespace, full):
    node = node_of(pushed=pushed, namespace=namespace, name="gyro", input="raw", output="~/out")
    assert node.full_name == f"{full}/gyro"
    assert node.topic("imu/data_raw") == f"{full}/raw"
    assert node.topic("imu/data_denoised") == f"{full}/gyro/out"
    assert node.topic("/odom") == "/odom"


def test_a_shipped_file_is_found_by_name_unless_the_user_has_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mems").mkdir()  # such as a bag
    for name in ("mems", "mems.yaml"):
        assert node_of(params_file=name).params_file == CONFIG / "mems.yaml"
    (tmp_path / "mems.yaml").touch()
    assert node_of(params_file="mems.yaml").params_file == tmp_path / "mems.yaml"


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"params_file": "mem"}, "'mem' does not exist; the shipped ones are .*mems"),
        ({"params_file": "elsewhere/mems.yaml"}, "does not exist"),
        ({"params_file": "/"}, "is not a file"),
        ({"respawn": "maybe"}, "respawn must be true or false"),
        ({"remove_bias": "ture"}, "remove_bias must be true or false"),
        ({"name": "my-imu"}, "no valid node name"),
        ({"name": ""}, "no valid node name"),
        ({"namespace": "2nd"}, "namespace '/2nd' is no valid name"),
        ({"input": "imu//data"}, "input 'imu//data' is no valid name"),
        ({"output": ""}, "output '' is no valid name"),
    ],
)
def test_a_bad_argument_is_named(given, error):
    with pytest.raises(InputError, match=error):
        node_of(**given)


def test_the_gimbal_needs_its_lever_arm_from_somewhere():
    node = node_of(GIMBAL, lever_arm_m=0.2, gimbal_axis=0, accel_2="/low")
    assert validate(node.overrides, node_specs("fusion_kf"))["gimbal_axis"] == 0
    assert node.topics_read() == ["/imu/data_raw", "/imu_accel_1/data_raw", "/low"]
    assert node_of(GIMBAL, params_file="gimbal").settings()["lever_arm_m"] == 0.1
    for given, error in (({}, "is required"), ({"lever_arm_m": "nan"}, "must be a number")):
        with pytest.raises(InputError, match=f"lever_arm_m {error}"):
            node_of(GIMBAL, **given)


def test_arguments_without_effect_are_pointed_out():
    given = {"remove_bais": "true", "cutoff_hz": "5", "name": "a", "launch-prefix": "gdb"}
    around = {"name": "robot", "respawn": "true", "plot": "false", "input": "", "map": "lab"}
    args, (typo, parameter, parents) = settled(given, around)
    assert args == {"name": "a"}
    assert "did you mean 'remove_bias'" in typo
    assert "'cutoff_hz'" in parameter and "params_file" in parameter
    assert parents.startswith("not using the parent launch's respawn:=true")


@pytest.mark.parametrize("declared", [DENOISE, GIMBAL, REPLAY, DEMO])
def test_every_argument_that_a_parent_also_has_is_named(declared):
    for name in declared:
        args, (warning,) = settled({}, {name: "theirs"}, declared=declared)
        withheld = name in ("name", "respawn", "remove_bias", "use_sim_time", "panel", "topics")
        assert args == ({} if withheld else {name: "theirs"})
        assert warning.startswith(f"{'not ' * withheld}using the parent launch's {name}:=theirs")
        assert settled({name: "ours"}, {name: "theirs"}, declared=declared) == ({name: "ours"}, [])
        assert settled(None, {name: "theirs"}, declared=declared)[0] == {name: "theirs"}


@pytest.mark.parametrize(
    ("pushed", "namespace", "full"),
    [
        ("/rover1", "rover1", "/rover1"),
        ("/rover1/sensors", "/rover1", "/rover1/sensors"),
        ("/fleet/rover1", "fleet/rover1/", "/fleet/rover1"),
        ("/fleet/rover1", "rover1", "/fleet/rover1"),
        ("/rover10", "rover1", "/rover10/rover1"),
        ("", "rover1", "/rover1"),
    ],
)
def test_a_parents_namespace_applies_once(pushed, namespace, full):
    args, _ = settled({}, {"namespace": namespace}, pushed)
    assert node_of(pushed=pushed, **args).namespace == full


@pytest.mark.parametrize("doubtful", [{"output": "screen"}, {"output": "log"}, {"namespace": "r"}])
def test_a_value_that_seems_to_be_for_something_else_counts_only_if_passed(doubtful):
    for passed, expected in (({}, {}), (None, {}), (doubtful, doubtful)):
        args, (warning,) = settled(passed, doubtful, "/r")
        assert args == expected and ("although" if passed else "not using") in warning


@pytest.mark.parametrize(
    ("key", "used"), [("/**", True), ("/r/s/gyro", True), ("/gyro", False), ("amcl", False)]
)
def test_a_parents_file_is_used_if_it_has_settings_for_the_node(params, key, used):
    around = {"params_file": str(params(key, remove_bias=True)), "namespace": "s"}
    assert ("params_file" in settled({"name": "gyro"}, around, "/r")[0]) == used


@pytest.mark.parametrize("text", ["/**:\n  ros_parameters:\n    gyro_unit: deg/s", "/**: ["])
def test_a_parents_broken_file_is_not_replaced_by_defaults(tmp_path, text):
    (tmp_path / "robot.yaml").write_text(text)
    around = {"params_file": str(tmp_path / "robot.yaml")}
    assert settled({}, around)[0] == around


def test_replay_plays_only_what_the_node_reads(replay):
    plan = replay()
    assert played(plan) == ["/imu/data_raw"] and not plan.warnings
    assert played(replay(["/left/imu"], namespace="left", input="imu")) == ["/left/imu"]


def test_replay_plays_the_side_topics_of_the_params_file(replay, params):
    file = params(still_topic="odom", temperature_topic="/heat", other_nodes_topic="/cmd_vel")
    plan = replay(["/r/imu/data_raw", "/r/odom"], params_file=file, namespace="r")
    assert played(plan) == ["/r/imu/data_raw", "/r/odom", "/heat"]
    assert plan.warnings == ["the bag has no messages on /heat"]
    assert played(replay(params_file="gimbal", accel_1="/top"))[1:] == [
        "/top",
        "/imu_accel_2/data_raw",
    ]
    assert played(replay(params_file="gimbal", filter="auto")) == ["/imu/data_raw"]
    file = params("/left", still_topic="odom")
    assert played(replay(params_file=file)) == ["/imu/data_raw"]
    assert played(replay(params_file=file, name="left")) == ["/imu/data_raw", "/odom"]


def test_replay_knows_every_parameter_that_names_a_topic():
    assert {name for name in every_spec() if name.endswith("_topic")} <= set(SIDE_TOPICS)


def test_replay_plays_more_when_asked_but_never_over_the_output(replay):
    assert played(replay(topics="cmd_vel, /tf")) == ["/imu/data_raw", "/cmd_vel", "/tf"]
    assert played(replay(topics="all")) == "all"
    for topics in ("all", "/imu/data_denoised"):
        words = replay(topics=topics).command(Path("qos.yaml"))
        assert "/imu/data_denoised:=/recorded/imu/data_denoised" in words


def test_replay_is_reliable_at_both_ends(replay):
    validate(LOSSLESS, node_specs("auto"))
    profile = yaml.safe_load(replay().qos_overrides())["/imu/data_raw"]
    assert profile["reliability"] == LOSSLESS["input_reliability"] == "reliable"
    assert not replay(count=50_000, rate=1000).warnings
    assert not replay(count=200_000).warnings
    assert "lower rate" in replay(count=200_000, rate=1000).warnings[0]


def test_replay_gives_a_clock_to_a_node_on_sim_time(replay):
    assert "--clock" in replay(use_sim_time=True).command(Path("qos.yaml"))
    assert "--clock" not in replay().command(Path("qos.yaml"))


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"held": ["/camera/imu", "/odom"]}, "on /imu/data_raw; set input to /camera/imu$"),
        ({"held": ["/odom"]}, "it has no Imu"),
        ({"bag": ""}, "bag is required"),
        ({"bag": "nowhere"}, "bag 'nowhere' does not exist"),
        ({"rate": 0}, "rate must be above 0"),
        ({"topics": "--loop"}, "no valid name"),
    ],
)
def test_a_bad_replay_is_refused(replay, given, error):
    with pytest.raises(InputError, match=error):
        replay(**given)


def test_a_bag_without_metadata_is_left_to_the_player(replay, tmp_path):
    (tmp_path / "cut.mcap").touch()
    assert played(replay(bag=tmp_path / "cut.mcap", input="/any")) == ["/any"]


def test_the_two_imu_example_gives_two_separate_nodes():
    includes = ElementTree.parse(ROOT / "launch/two_imus.launch.xml").findall("include")
    given = [{arg.get("name"): arg.get("value") for arg in include} for include in includes]
    assert not any(settled(each, {})[1] for each in given)
    nodes = [node_of(**each) for each in given]
    names = {n.topic(t) for n in nodes for t in ("imu/data_raw", "imu/data_denoised", "~/reset")}
    assert len(names) == 6
