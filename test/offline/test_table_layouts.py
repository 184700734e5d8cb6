"""Headers as loggers write them, and the same table as people save it."""

import gzip
import re

import numpy as np
import pytest
from offline_support import DEG, load, rates, table

from gyro_denoise import InputError

GYRO = rates(60, std=0.5).round(5)
TIME = np.arange(60) / 100
RAD_S = {"gyro_unit": "rad/s"}


@pytest.mark.parametrize(
    ("pattern", "factor"),
    [
        ("Gyroscope {A} (deg/s)", DEG),
        ("Gyroscope {a} (rad/s)", 1),
        ("gyro_{a}_rad_s", 1),
        ("gyro_{a}_radps", 1),
        ("gyro{A}_dps", DEG),
        ("GYRO{A}[MDPS]", DEG / 1000),
        ("Gyro{A}DegPerSec", DEG),
        ("gyroRotation{A}(rad/s)", 1),
        ("motionRotationRate{A}(rad/s)", 1),
        ("g{a} [°/s]", DEG),
        ("G{a}(º/sec)", DEG),
        ("w{a}_deg_h", DEG / 3600),
        ("omega_{a} [rad s^-1]", 1),
        ("ω{a} (rad·s⁻¹)", 1),
        ("{a}gyro (mrad/s)", 1e-3),
        ("{A}-axis (deg/s)", DEG),
        ("{A} Rate (degrees per second)", DEG),
        ("Angular velocity {A}(°/s)", DEG),
        ("AngVel{A} [deg/hr]", DEG / 3600),
        ("As{A}(°/s)", DEG),
        ("角速度{A}(°/s)", DEG),
        ("Drehrate {A} [Grad/s]", DEG),
        ("{body} rate (deg/s)", DEG),
        ("{body}speed [rad/s]", 1),
        ("{pqr} (rad/s)", 1),
        ("gyro_rad[{index}]", 1),
        ("gyro{number} (dps)", DEG),
        ("imu.angular_velocity.{a}", 1),
        ("angular_velocity_{a}", 1),
        ("/imu/data/angular_velocity/{a}", 1),
        ("G{a}_Raw (dps)", DEG),
        ("mpu6050_g{a}_dps", DEG),
        ("filtered w{a} [rad/s]", 1),
        ("scaledGyro{A} (rpm)", 2 * np.pi / 60),
    ],
)
def test_gyro_names_give_axis_and_unit(tmp_path, pattern, factor):
    order = [2, 0, 1]
    names = [
        pattern.format(
            a="xyz"[i],
            A="XYZ"[i],
            body=("roll", "pitch", "yaw")[i],
            pqr="pqr"[i],
            index=i,
            number=i + 1,
        )
        for i in order
    ]
    others = "gyro_bias_x,temperature,gyro_temp,roll,mag_x"
    filler = [np.ones(60)] * 5
    path = table(tmp_path, f"time,{','.join(names)},{others}", TIME, *GYRO[:, order].T, *filler)
    np.testing.assert_allclose(load(path).gyro, GYRO * factor)


@pytest.mark.parametrize(
    ("name", "start", "step"),
    [
        ("time", 0, 0.01),
        ("t", 1.7e9, 0.01),
        ("Time (ms)", 5, 10),
        ("time_us", 5, 10_000),
        ("TimeUS", 5, 10_000),
        ("Time [µs]", 5, 10_000),
        ("millis", 5, 10),
        ("timestamp", 1_700_000_000_000, 10),
        ("timestamp", 717_093_622, 10_000),
        ("stamp", 1_700_000_000 * 10**9, 10**7),
        ("SampleTimeFine", 12_345, 100),
        ("elapsed (min)", 0, 0.01 / 60),
    ],
)
def test_time_base(tmp_path, name, start, step):
    path = table(tmp_path, f"{name},rate (deg/s)", start + step * np.arange(60), GYRO[:, 0])
    stamp = load(path).stamp
    np.testing.assert_allclose(stamp - stamp[0], TIME, atol=1e-6)


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-{day:02} {h:02}:{m:02}:{s:06.3f}",
        "2024-01-{day:02}T{h:02}:{m:02}:{s:06.3f}Z",
        "2024-01-{day:02}T{h:02}:{m:02}:{s:06.3f}+02:00",
        "{day:02}/01/2024 {h}:{m:02}:{s:06.3f}",
        "01/{day:02}/2024 {h12}:{m:02}:{s:06.3f} {half}",
        "{day}.1.2024 {h:02}:{m:02}:{s:06.3f}",
        "{day} Jan 2024 {h:02}:{m:02}:{s:06.3f}",
        "{h:02}:{m:02}:{s:06.3f}",
    ],
)
@pytest.mark.parametrize("separator", [",", " "])
def test_dates_across_midnight(tmp_path, spelling, separator):
    stamps = [
        spelling.format(day=2, h=23, h12=11, half="PM", m=59, s=59.7 + t)
        if t < 0.295
        else spelling.format(day=3, h=0, h12=12, half="AM", m=0, s=abs(t - 0.3))
        for t in TIME
    ]
    header = separator.join(["time", "fog_dps"])
    loaded = load(table(tmp_path, header, stamps, GYRO[:, 0], separator=separator))
    np.testing.assert_allclose(loaded.stamp, TIME, atol=1e-9)
    np.testing.assert_allclose(loaded.gyro, GYRO[:, :1] * DEG)


def german(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(edit):
    return lambda text: "".join(edit(line) + "\n" for line in text.splitlines())


def quote_all(line):
    return ",".join(f'"{cell}"' for cell in line.split(","))


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "gbk": lambda text: text.encode("gbk"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decimal comma": german,
    "decimal comma in quotes": each_line(lambda x: re.sub(r"(\d)\.", r"\1,", quote_all(x))),
    "pipes": lambda text: text.replace(",", " | "),
    "blanks": lambda text: text.replace(",", " "),
    "aligned": lambda text: text.replace(",", "     "),
    "upper case": str.upper,
    "title": lambda text: "Gyro test, day 2\n\n" + text,
    "padded title": lambda text: "Gyro X test,,,\nOperator,A,,\nRange,250,,\n,,,\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "trailing separator": each_line(lambda line: line + ","),
    "commented header": lambda text: "# made by a logger\n# " + text + "# end\n",
    "unicode minus": lambda text: text.replace(",-", ",−"),
    "repeated header": lambda text: text.replace("\n0.3,", f"\n{text.splitlines()[0]}\n0.3,"),
}
CLEAN_HEADER = "Time (s),Gyro X (°/s),Gyro Y (°/s),Gyro Z (°/s)"


@pytest.mark.parametrize("saving", SAVINGS)
def test_another_saving_gives_the_same_result(tmp_path, saving):
    loaded = load(table(tmp_path, CLEAN_HEADER, TIME, *GYRO.T, save=SAVINGS[saving]))
    np.testing.assert_array_equal(loaded.gyro, GYRO * DEG)
    np.testing.assert_array_equal(loaded.stamp, TIME)
    assert not loaded.warnings


@pytest.mark.parametrize(
    "header",
    [
        "time,gx,gy,gz,ax,ay,az\nms,deg/s,deg/s,deg/s,g,g,g",
        "time,gx,gy,gz,ax,ay,az\n[ms],[°/s],[°/s],[°/s],-,-,-",
        "ms,deg/s,deg/s,deg/s,g,g,g\ntime,gx,gy,gz,ax,ay,az",
        "Time (ms),Gyroscope (deg/s),,,Accelerometer (g),,\n,X,Y,Z,X,Y,Z",
        "Run 4,,,,,,\nTime,Gyro,,,Accel,,\n,X,Y,Z,X,Y,Z\nms,dps,dps,dps,g,g,g",
        "Time,Gyro,Gyro,Gyro,Acc,Acc,Acc\n(ms),X (deg/s),Y (deg/s),Z (deg/s),X (g),Y (g),Z (g)",
        "t (ms),gx (deg/s),gy (deg/s),gz (deg/s),ax (g),ay (g),az (g)\nms,-,-,deg/s,,g,g",
        "# gyro unit: deg/s\n# gyro range: 10 rad/s\ntime,gx,gy,gz,ax,ay,az",
    ],
)
def test_headers_over_several_rows(tmp_path, header):
    still = [np.zeros(60), np.zeros(60), np.ones(60)]
    loaded = load(table(tmp_path, header, 10 * np.arange(60), *GYRO.T, *still))
    np.testing.assert_allclose(loaded.gyro, GYRO * DEG)
    np.testing.assert_allclose(loaded.stamp, TIME)
    np.testing.assert_allclose(loaded.accel[0], [0, 0, 9.80665])


@pytest.mark.parametrize(
    ("header", "axis"),
    [("FOG (deg/h)", "x"), ("Rate [°/h]", "x"), ("yaw_rate_dph", "z"), ("wy (deg/h)", "y")],
)
@pytest.mark.parametrize("save", [str, lambda text: text.replace(".", ",")])
def test_single_axis_with_the_rate_in_a_note(tmp_path, header, axis, save):
    loaded = load(table(tmp_path, f"# Sampling frequency: 2 kHz\n{header}", GYRO[:, 0], save=save))
    assert (loaded.recording.axes, loaded.recording.rate_hz) == (axis, 2000)
    np.testing.assert_allclose(loaded.gyro, GYRO[:, :1] * DEG / 3600)


@pytest.mark.parametrize(
    "note",
    [
        "// Update Rate: 250.0Hz",
        "Sample Rate (Hz),250",
        "# fs = 250",
        "% ODR: 250 Hz",
        "Rate;250 Hz",
        "# logged at 250 Hz",
        "Sampling rate: 0,25 kHz",
    ],
)
def test_the_rate_in_a_note(tmp_path, note):
    header = f"# Bandwidth: 40 Hz\n# Baud rate: 9600\n{note}\nn,wx (dps),wy (dps),wz (dps)"
    assert load(table(tmp_path, header, range(60), *GYRO.T)).recording.rate_hz == 250


def test_plotjuggler_rows_of_several_topics(tmp_path):
    fields = ["header/stamp", *(f"angular_velocity/{axis}" for axis in "xyz")]
    names = [f"{topic}/{field}" for topic in ("/left/imu", "/gyro_b") for field in fields]
    lines = [",".join(["__time", *names, "/odom/twist/twist/angular/z"])]
    for t, row in zip(TIME, GYRO):
        lines.append(",".join(map(str, [t + 9.001, t + 1, *row])) + ",,,,,")
        lines.append(f"{t + 9.002},,,,," + ",".join(map(str, [t + 2, *-row])) + ",")
        lines.append(f"{t + 9.003},,,,,,,,,0.5")
    path = table(tmp_path, "", lines)
    with pytest.raises(InputError, match=r"/left/imu.*/gyro_b.*--topic"):
        load(path)
    loaded = load(path, topic="/gyro_b")
    np.testing.assert_array_equal(loaded.gyro, -GYRO)
    np.testing.assert_array_equal(loaded.stamp, TIME + 2)


def test_echoed_messages_without_a_header(tmp_path):
    zeros = [np.zeros(60)]
    columns = [[7] * 60, 10**7 * np.arange(60), ["imu"] * 60, *zeros * 13, *GYRO.T, *zeros * 21]
    loaded = load(table(tmp_path, "", *columns))
    np.testing.assert_array_equal(loaded.gyro, GYRO)
    np.testing.assert_allclose(loaded.stamp, 7 + TIME)


def test_zero_header_stamps_give_way_to_the_receive_time(tmp_path):
    header = "%time,field.header.stamp," + ",".join(f"field.angular_velocity.{a}" for a in "xyz")
    loaded = load(table(tmp_path, header, 10**18 + 10**7 * np.arange(60), [0] * 60, *GYRO.T))
    np.testing.assert_allclose(loaded.stamp - 1e9, TIME, atol=1e-6)
    assert "does not advance" in loaded.warnings


def test_row_numbers_without_a_name(tmp_path):
    loaded = load(table(tmp_path, CLEAN_HEADER, 1 + np.arange(60), TIME, *GYRO.T))
    np.testing.assert_array_equal(loaded.gyro, GYRO * DEG)


@pytest.mark.parametrize(
    ("header", "flag", "remedy"),
    [
        ("t,gx,gy,gz", "--gyro-unit", RAD_S),
        ("t,Gx_Raw,Gy_Raw,Gz_Raw", "--gyro-unit", RAD_S),
        ("t,raw_gx,raw_gy,raw_gz", "--gyro-unit", RAD_S),
        ("t,%f(GyroX),%f(GyroY),%f(GyroZ)", "not stated", RAD_S),
        ("t,gx (LSB),gy (LSB),gz (LSB)", "--gyro-unit", RAD_S),
        ("t,gyro x (deg),gyro y (deg),gyro z (deg)", "--gyro-unit", RAD_S),
        ("t,gx (0.01 deg/s),gy (0.01 deg/s),gz (0.01 deg/s)", "--gyro-unit", RAD_S),
        ("t,gx [dps x100],gy [dps x100],gz [dps x100]", "--gyro-unit", RAD_S),
        ("t,gx (dps),gy (dps),gz (dps)\ns,rad/s,rad/s,rad/s", "--gyro-unit", RAD_S),
        ("t,a (rad/s),b (rad/s),c (rad/s)", "--columns", {"columns": "t,a,b,c"}),
        ("t,ch1,ch2,ch3", "--columns", {"columns": "ch1,ch2,ch3", **RAD_S}),
        ("", "--columns", {"columns": "1,2,3,4", **RAD_S}),
        ("", "--columns", {"columns": "time,wx,wy,wz", **RAD_S}),
        ("", "--columns", {"columns": "wz=4,time=1,wx=2,wy=3", **RAD_S}),
        ("n,gx (rad/s),gy (rad/s),gz (rad/s)", "--rate", {"rate_hz": 100.0}),
    ],
)
def test_ambiguity_stops_and_the_named_flag_settles_it(tmp_path, header, flag, remedy):
    path = table(tmp_path, header, TIME, *GYRO.T)
    with pytest.raises(InputError, match=flag):
        load(path)
    loaded = load(path, **remedy)
    np.testing.assert_array_equal(loaded.gyro, GYRO)
    np.testing.assert_allclose(loaded.stamp, TIME)


@pytest.mark.parametrize("remedy", [{"time_unit": "us"}, {"rate_hz": 2000.0}])
def test_steps_of_500_may_be_2_hz_or_2_khz(tmp_path, remedy):
    path = table(tmp_path, "time,fog (dps)", 500 * np.arange(60), GYRO[:, 0])
    with pytest.raises(InputError, match="--time-unit"):
        load(path)
    np.testing.assert_allclose(load(path, **remedy).stamp, np.arange(60) / 2000)


@pytest.mark.parametrize(
    ("times", "reason"),
    [(TIME[::-1], "runs backwards"), ([f"12:00:0{i // 20}" for i in range(60)], "too coarse")],
)
def test_times_that_cannot_time_the_samples(tmp_path, times, reason):
    with pytest.raises(InputError, match=f"{reason}.*--rate"):
        load(table(tmp_path, "time,fog (dps)", times, GYRO[:, 0]))


def test_nanoseconds_may_stand_before_their_seconds(tmp_path):
    header = "__time,/i/angular_velocity/z,/i/header/stamp/nanosec,/i/header/stamp/sec"
    path = table(
        tmp_path, header, TIME, GYRO[:, 0], np.arange(60) % 10 * 10**8, np.arange(60) // 10
    )
    np.testing.assert_allclose(load(path).stamp, 10 * TIME)


def test_two_gyros_are_not_chosen_between(tmp_path):
    names = [f"{sensor}_{axis}_dps" for sensor in ("gyro1", "gyro2") for axis in "xyz"]
    with pytest.raises(InputError, match=r"gyro1_x.*gyro2_x.*--columns"):
        load(table(tmp_path, ",".join(["t", *names]), TIME, *GYRO.T, *GYRO.T))


def test_a_phone_accelerometer_file_is_not_taken_for_a_gyro(tmp_path):
    columns = [10**18 + 10**7 * np.arange(60), TIME, *GYRO.T]
    header = "time,seconds_elapsed,z,y,x"
    np.testing.assert_array_equal(load(table(tmp_path, header, *columns)).gyro, GYRO[:, ::-1])
    with pytest.raises(InputError, match="no gyro column"):
        load(table(tmp_path, header, *columns, name="Accelerometer.csv"))


def test_bursts_do_not_fool_the_rate(tmp_path):
    index = np.arange(4000)
    stamps = (index // 8 * 8) / 200 + (index % 8) * 1e-5
    loaded = load(table(tmp_path, "t,fog_dps", stamps, rates(4000)[:, 0]))
    assert loaded.recording.rate_hz == pytest.approx(200, rel=0.005)
    assert not loaded.warnings


@pytest.mark.parametrize(
    ("line", "text"),
    [(2, "0.0,oops,1,1"), (30, "0.28,1,1"), (30, "0.28,1,1,1,1"), (61, "0.5"), (61, "Mean,1,1,1")],
)
def test_a_broken_line_is_skipped_and_named(tmp_path, line, text):
    path = table(tmp_path, CLEAN_HEADER, TIME, *GYRO.T)
    lines = path.read_text(encoding="utf-8").splitlines()
    lines[line - 1] = text
    path.write_text("\n".join(lines), encoding="utf-8")
    loaded = load(path)
    np.testing.assert_array_equal(loaded.gyro, np.delete(GYRO, line - 2, axis=0) * DEG)
    assert f"line {line} " in loaded.warnings


def test_implausible_rates_are_pointed_out(tmp_path):
    header = "time," + ",".join(f"angular_velocity.{axis}" for axis in "xyz")
    assert "--gyro-unit deg/s" in load(table(tmp_path, header, TIME, *(60 * GYRO).T)).warnings


def test_a_table_of_several_blocks_loses_no_row(tmp_path):
    gyro = rates(40_000)
    path = table(tmp_path, CLEAN_HEADER, np.arange(40_000) / 100, *gyro.T)
    assert path.stat().st_size > 2 << 20
    np.testing.assert_array_equal(load(path).gyro, gyro * DEG)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows of numbers"),
        (b"time,wx,wy,wz\n", "no rows of numbers"),
        (b"1" * (3 << 20), "line 1 is longer than the limit"),
        (b",".join([b"1"] * 10_001) + b"\n", "more columns than the limit"),
        (b" ".join([b"1"] * 400_000) + b"\n", "more columns than the limit"),
        (bytes(range(256)) * 10, "neither a ROS bag nor a text table"),
        (b"PK\x03\x04", "save the table as CSV"),
        (b"time,wx,wy,wz\n" + b"0,1,2,3\n0.1,1,x,3\n" * 20, "line 3 has 'x' in column 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused(tmp_path, content, message):
    (tmp_path / "log.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "log.csv")


def test_plain_names_outrank_those_with_a_qualifier(tmp_path):
    header = "t,gx_filt,gy_filt,gz_filt,gx,gy,gz,Ax_raw,Ay_raw,Az_raw,Mag X (G),Mag Y (G),Mag Z (G)"
    up = np.tile([0, 0, 1.0], (60, 1))
    loaded = load(table(tmp_path, header, TIME, *-GYRO.T, *GYRO.T, *up.T, *up.T), gyro_unit="rad/s")
    np.testing.assert_array_equal(loaded.gyro, GYRO)
    np.testing.assert_allclose(loaded.accel, 9.80665 * up)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#WERT!", "#NAME?", "#ЗНАЧ!", "#NV", "######"])
@pytest.mark.parametrize("save", [str, german])
def test_a_spreadsheet_error_is_no_comment(tmp_path, cell, save):
    times = [cell if row == 30 else t for row, t in enumerate(TIME)]
    header = f"#### run 2\n#Careful! wet\n{CLEAN_HEADER}"
    loaded = load(table(tmp_path, header, times, *GYRO.T, save=save))
    np.testing.assert_array_equal(loaded.gyro, np.delete(GYRO, 30, axis=0) * DEG)
    assert f"skipped 1 line: line 34 has '{cell}'" in loaded.warnings


@pytest.mark.parametrize("cell", ["inf", "-Infinity", "1e999", "nan", "#N/A"])
@pytest.mark.parametrize("row", [0, 30])
def test_a_time_that_is_not_finite_is_missing(tmp_path, cell, row):
    times = [cell if index == row else t for index, t in enumerate(TIME)]
    loaded = load(table(tmp_path, CLEAN_HEADER, times, *GYRO.T))
    np.testing.assert_array_equal(loaded.stamp, np.where(np.arange(60) == row, np.nan, TIME))
    assert loaded.warnings == "1 sample without a time"


@pytest.mark.parametrize(
    ("header", "columns", "per_s"),
    [
        ("", "1+2,3,4,5", 10**9),
        ("", "1,2,3,4,5", 10**9),
        ("", "sec,nanosec,wx,wy,wz", 10**9),
        ("", "sec=1,nsec=2,wx=3,wy=4,wz=5", 10**9),
        ("", "time=1+2,wx=3,wy=4,wz=5", 10**6),
        ("a,b,c,d,e", "a+b,c,d,e", 10**3),
        ("sec,nsec,gx,gy,gz", None, 10**9),
        ("tv_sec,tv_usec,gx,gy,gz", None, 10**6),
    ],
)
def test_seconds_and_their_fraction_in_two_columns(tmp_path, header, columns, per_s):
    whole, fraction = np.divmod(np.arange(60) * per_s // 40, per_s)
    path = table(tmp_path, header, 1_700_000_000 + whole, fraction, *GYRO.T)
    loaded = load(path, columns=columns, gyro_unit="rad/s")
    np.testing.assert_allclose(loaded.stamp - 1.7e9, np.arange(60) / 40, atol=1e-6)
    np.testing.assert_array_equal(loaded.gyro, GYRO)


@pytest.mark.parametrize("whole", [np.floor, np.asarray])
def test_the_same_time_in_two_units_is_not_added_up(tmp_path, whole):
    time = np.arange(60) / 20
    path = table(tmp_path, "time_s,time_ms,fog_dps", whole(time), 50 * np.arange(60), GYRO[:, 0])
    np.testing.assert_allclose(load(path).stamp, time)


def test_a_32_bit_clock_is_unwrapped_and_a_reset_is_not(tmp_path):
    micros = 2**32 - 300_000 + 10_000 * np.arange(60)
    loaded = load(table(tmp_path, "micros,fog_dps", micros % 2**32, GYRO[:, 0]))
    np.testing.assert_allclose(loaded.stamp, micros / 1e6, rtol=0, atol=1e-9)
    reset = load(table(tmp_path, "micros,fog_dps", micros % 2**30, GYRO[:, 0]))
    assert "steps back 1 time" in reset.warnings


@pytest.mark.parametrize("filler", ["\n", " " * 640 + "\r\n", "# idle\n"], ids=repr)
def test_endless_filler_is_refused_and_some_is_passed_over(tmp_path, monkeypatch, filler):
    monkeypatch.setattr("gyro_denoise.recordings.table.rows.MAX_FILLER_LINES", 5000)
    path = table(tmp_path, CLEAN_HEADER, TIME, *GYRO.T)
    text = path.read_text(encoding="utf-8")
    path.write_bytes(gzip.compress((text + filler * 400).encode()))
    np.testing.assert_array_equal(load(path).gyro, GYRO * DEG)
    path.write_bytes(gzip.compress((text + filler * 8000).encode()))
    with pytest.raises(InputError, match="more empty lines and comments than the limit"):
        load(path)
