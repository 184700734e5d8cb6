# Every target sets up what it needs in a virtual environment of its own.
#   ROS=sourced         the ROS 2 of this shell; the default when there is one
#   ROS=jazzy, kilted   rclpy and Fast DDS from PyPI; jazzy is the default otherwise
#   ROS=none            the library and the command line alone
PYTHON ?= python3
ROS ?= $(if $(ROS_DISTRO),sourced,jazzy)
VENV ?= .venv-$(if $(filter sourced,$(ROS)),$(ROS_DISTRO)-sourced,$(ROS))
RUN := $(VENV)/bin/python
# pip would compile this package from scratch at every install, so that is left to `build`.
INSTALL := GYRO_DENOISE_SKIP_BUILD=1 $(RUN) -m pip install -q -c $(VENV)/pins.txt
BENCHMARKS ?= accuracy situations diagnostics heading outside_heading bias calibration vibration wiener smooth speed release offline node soak

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# A sourced ROS brings pytest plug-ins that newer pytest refuses.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1
# The ROS wheels find their libraries once per process tree; another environment must look again.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: build demo test lint papers bench docs

demo: build
	$(RUN) -m gyro_denoise.ros.demo $(ARGS)

test: $(VENV)/.has-test build
	$(RUN) -m pytest $(ARGS)

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

papers: build
	$(RUN) -m gyro_denoise.papers $(ARGS)

bench: $(VENV)/.has-test build
	set -e; for name in $(BENCHMARKS); do $(RUN) -m benchmarks.$$name; echo; done

docs: build
	$(RUN) -m docs.generate

# Compiles what was edited, beside its source. Environments of one Python share the result.
build: $(VENV)/.has-run
	$(RUN) setup.py -q build_ext --inplace

$(VENV)/.has-run: setup.py
ifeq ($(ROS),sourced)
	$(PYTHON) -m venv --system-site-packages $(VENV)
	@# A newer NumPy would break the system's SciPy and message packages.
	$(RUN) -c "import numpy; print('numpy==' + numpy.__version__)" > $(VENV)/pins.txt
else
	$(PYTHON) -m venv $(VENV)
	echo $(PINS) | tr ' ' '\n' > $(VENV)/pins.txt
endif
	$(INSTALL) "Cython>=0.29.28,<4" "setuptools>=59.6" -e ".$(if $(filter jazzy kilted,$(ROS)),[$(ROS)])"
	touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: $(VENV)/.has-run
	$(INSTALL) -e ".[$*]"
	touch $@
