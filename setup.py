import contextlib
import functools
import io
import os
import shutil
import sys
import sysconfig
from glob import glob
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "gyro_denoise"
NODES = ["denoise", "auto", "shakf", "irwe_akf", "ama_dwt_dmkf", "fusion_kf", "wiener", "imu_sim"]
MESSAGES = ["sensor-msgs", "diagnostic-msgs", "geometry-msgs", "nav-msgs", "std-srvs"]
REQUIREMENTS = [
    "matplotlib>=3.5",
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
# package.xml. It must not record pip's too: pkg_resources would refuse to start any of our
# scripts while an optional one is missing.
BUILT_BY_COLCON = bool({"install", "develop"} & set(sys.argv[1:]))

# Every module with a .pxd beside it is compiled. docs/methods/architecture.md gives the rules.
CHECK_BOUNDS = bool(os.environ.get("GYRO_DENOISE_CHECK_BOUNDS"))
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "annotation_typing": False,
    "cdivision": True,
    "binding": False,
    "boundscheck": CHECK_BOUNDS,
    "initializedcheck": CHECK_BOUNDS,
    "nonecheck": CHECK_BOUNDS,
    "wraparound": False,
}
AS_IN_CYTHON_0 = {"legacy_implicit_noexcept": True, "cpow": True}
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
FLAGS += ["-fno-tree-slp-vectorize"]  # Reading two fields at once stalls if one was just written.
FLAGS += ["-Werror=incompatible-pointer-types"]  # Cython has mixed up two arrays' shapes.
# Cython cannot check the index of a C array, but the compiler can.
SANITIZER = ["-fsanitize=bounds-strict", "-fno-sanitize-recover=all", "-include", ".ci/tuples.h"]
SANITIZER = SANITIZER if CHECK_BOUNDS else []
# Only these may reorder their sums, and so run them as SIMD. Others rely on the order.
REORDERED = ("analysis/", "filters/auto/", "filters/flp/", "filters/irwe_akf/", "filters/wiener/")
REORDERING = ["-fassociative-math", "-fno-signed-zeros"]
# Here a call costs as much as the work. Everywhere else, this would only slow the build.
INLINED = ("pipeline.py", "filter.py", "tracker_bank.py", "strapdown.py")
INLINING = ["-finline-limit=2000"]
# These are compiled again for AVX2 and chosen at import, so one build suits any x86-64 processor.
TWICE = (
    *("filters.auto.", "filters.wiener.", "filters.guard", "filters.motion"),
    *(f"filters.{name}.filter" for name in ("ama_dwt_dmkf", "fusion_kf", "irwe_akf", "shakf")),
    *("stream.segments", "stream.bias.hypothesis", "stream.bias.kalman", "stream.bias.strapdown"),
)
AVX2, AVX2_FLAGS = f"{PACKAGE}.avx2", ["-mavx2", "-mfma", "-ffp-contract=fast"]
AVX2_FLAGS += ["-fno-tree-loop-distribute-patterns"]  # Our rows are too short for memset.


def extension(source: Path) -> Extension:
    inlined = any(part in source.as_posix() for part in INLINED)
    reordered = any(folder in source.as_posix() for folder in REORDERED)
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        extra_compile_args=FLAGS + SANITIZER + REORDERING * reordered + INLINING * inlined,
        extra_link_args=SANITIZER,
    )


def extensions() -> list[Extension]:
    sources = [pxd.with_suffix(".py") for pxd in sorted(Path(PACKAGE).rglob("*.pxd"))]
    found = [extension(source) for source in sources if source.exists()]
    if sysconfig.get_platform().endswith("x86_64"):
        for one in [one for one in found if one.name.partition(".")[2].startswith(TWICE)]:
            copy = extension(Path(one.sources[0]))
            copy.name = one.name.replace(PACKAGE, AVX2, 1)
            copy.extra_compile_args += AVX2_FLAGS
            found.append(copy)
        found.append(extension(Path(PACKAGE, "avx2", "cpu.pyx")))
    return found


class BuildExt(build_ext):
    """Translates to C in the build folder, and compiles on every core."""

    def run(self) -> None:
        if os.environ.get("GYRO_DENOISE_SKIP_BUILD"):  # The Makefile builds in a step of its own.
            self.extensions.clear()
            return
        compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
        if not shutil.which(compiler):
            print(
                f"warning: there is no C compiler ({compiler}), so {PACKAGE} will run interpreted, "
                "hundreds of times more slowly; install one, and build again",
                file=sys.stderr,
            )
            self.extensions.clear()
        self.remove_leftovers()
        if not self.extensions:
            return
        try:
            import Cython
        except ImportError:
            sys.exit(f"error: {PACKAGE} needs Cython to build; run rosdep, or apt install cython3")
        modern = not Cython.__version__.startswith("0.")
        # Timestamps do not show that the flags have changed, and Cython 0.29 overlooks a .pxd.
        unwatched = [Path(__file__), *([] if modern else sorted(Path(PACKAGE).rglob("*.pxd")))]
        recipe = f"{compiler} {CHECK_BOUNDS} {[path.read_text('utf-8') for path in unwatched]}"
        last = Path(self.build_temp, "recipe.txt")
        if not last.exists() or last.read_text("utf-8") != recipe:
            self.force = True
            last.unlink(missing_ok=True)
        self.parallel = self.parallel or os.cpu_count()
        self.translate(DIRECTIVES | (AS_IN_CYTHON_0 if modern else {}))
        super().run()
        last.write_text(recipe, "utf-8")

    def remove_leftovers(self) -> None:
        """Python would prefer them to the source of a module that is no longer compiled."""
        top = Path() if self.inplace else Path(self.build_lib)
        wanted = {top / self.get_ext_filename(one.name) for one in self.extensions}
        built = (top / PACKAGE).rglob(f"*{sysconfig.get_config_var('EXT_SUFFIX')}")
        for path in set(built) - wanted:
            path.unlink()

    def translate(self, directives: dict[str, object]) -> None:
        import Cython.Build

        copies = [one for one in self.extensions if "-mavx2" in one.extra_compile_args]
        cythonize = functools.partial(
            Cython.Build.cythonize,
            [one for one in self.extensions if one not in copies],
            build_dir=self.build_temp,
            force=self.force,
            quiet=True,
            compiler_directives=directives,
        )
        try:  # Cython 3 asks, for every method, for a keyword that 0.29.28 refuses.
            with contextlib.redirect_stderr(io.StringIO()):
                translated = cythonize(nthreads=self.parallel)
        except Exception:
            translated = cythonize()  # This time it says what is wrong.
        sources = {one.name: one.sources for one in translated}
        for one in copies:
            (source,) = sources[one.name.replace(AVX2, PACKAGE, 1)]
            copy = Path(self.build_temp, f"{one.name}.c")  # Its object file needs its own name.
            sources[one.name] = [str(shutil.copy2(source, copy))]
        for one in self.extensions:
            one.sources = sources[one.name]
            Path(self.get_ext_fullpath(one.name)).parent.mkdir(parents=True, exist_ok=True)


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
    package_data={"": ["py.typed", "*.html", "*.css", "*.xml", "*.pxd", "*.pyx"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildExt},
    zip_safe=False,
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
