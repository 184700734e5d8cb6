import sys
from glob import glob

from setuptools import find_packages, setup

PACKAGE = "gyro_denoise"
NODES = ["denoise", "auto", "shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf", "wiener", "imu_sim"]
MESSAGES = ["sensor-msgs", "diagnostic-msgs", "geometry-msgs", "nav-msgs", "std-srvs"]
REQUIREMENTS = [
    "matplotlib>=3.5",
    "numba>=0.55,<0.69",  # gyro_denoise.compiler reaches into it, so try each new one first.
    "numpy>=1.21.5",
    "PyWavelets>=1.3",
    "PyYAML>=5.4",
    "rosbags>=0.11,<0.12",
    "scipy>=1.8",
    "tqdm>=4.57",
]
PX4 = ["pyulog"]
PANEL = ["PyQt5", "pyqtgraph>=0.12", "python_qt_binding"]

# colcon runs these commands itself, which pip never does, and takes its requirements from
# package.xml. It must not record pip's too: pkg_resources, which Humble's numba imports, would
# refuse to start any of our scripts while one of them is missing.
BUILT_BY_COLCON = bool({"install", "develop"} & set(sys.argv[1:]))


def ros_wheels(rclpy: str, messages: str) -> list[str]:
    """Real rclpy and Fast DDS, built by a third party. Never install them over a sourced ROS."""
    return [f"ros-rclpy[fastrtps]=={rclpy}", *(f"ros-{name}=={messages}" for name in MESSAGES)]


setup(
    name=PACKAGE,
    version="0.1.0",
    description="Denoises FOG and MEMS gyroscope rates, live in ROS 2 or from recordings",
    license="Apache-2.0",
    maintainer="gyro_denoise maintainers",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={"": ["py.typed", "*.html", "*.css"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml", "plugin.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.*")),
        (f"share/{PACKAGE}/config", glob("config/*.yaml")),
    ],
    install_requires=[] if BUILT_BY_COLCON else REQUIREMENTS,
    extras_require={
        "jazzy": ros_wheels("7.1.6", "5.3.6"),
        "kilted": ros_wheels("9.1.2", "5.5.1"),
        "panel": PANEL,
        "px4": PX4,
        "test": [
            "allantools",
            "filterpy",
            "hypothesis",
            "OneEuroFilter",
            "psutil",
            "pytest",
            "vqf",
            *PX4,
            # Elsewhere pip would have to compile Qt's bindings.
            *(f"{name}; platform_machine == 'x86_64'" for name in PANEL),
        ],
        "lint": ["mypy==2.5.0", "ruff==0.17.8", "types-PyYAML", "types-tqdm"],
    },
    entry_points={
        "console_scripts": [
            f"gyro-denoise = {PACKAGE}.cli.main:main",
            f"gyro_panel = {PACKAGE}.ros.panel.main:main",
            f"gyro_plot = {PACKAGE}.ros.panel.main:plot",
            *(f"{node}_node = {PACKAGE}.ros.main:{node}_node" for node in NODES),
        ]
    },
)
