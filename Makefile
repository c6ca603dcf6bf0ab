# Each target first makes a venv: on a sourced ROS 2 if there is one, otherwise with ROS wheels.
PYTHON ?= python3
# The extra that holds the wheels: ros (Kilted) or ros-jazzy.
WHEELS ?= ros
# Passed on to `sheaf fly` and to pytest.
ARGS ?=

# The wheels set this for their own interpreter; another venv's must not inherit it.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

ifneq ($(and $(AMENT_PREFIX_PATH),$(shell $(PYTHON) -c "import rclpy; print(1)" 2>/dev/null)),)
VENV := .venv-$(or $(ROS_DISTRO),sourced)
VENV_FLAGS := --system-site-packages
# The sourced message packages were compiled against this NumPy.
KEEP := numpy==$(shell $(PYTHON) -c "import numpy; print(numpy.__version__)")
ROS_EXTRA :=
else
VENV := .venv$(subst ros,,$(WHEELS))
ROS_EXTRA := $(WHEELS)
endif
PIP := $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check $(KEEP)
PYTEST := $(VENV)/bin/python -m pytest

.PHONY: demo test lint

demo: $(VENV)/.ready
	@if $(VENV)/bin/python -c "import rclpy" 2>/dev/null; then \
	  exec $(VENV)/bin/sheaf fly moving_uav $(ARGS); \
	else \
	  echo "No ROS 2 is sourced and there are no ROS wheels for this platform ($$(uname -sm)," \
	    "$$($(PYTHON) -V)), so this flies in virtual time."; \
	  exec $(VENV)/bin/sheaf fly moving_uav --virtual $(ARGS); \
	fi

test: $(VENV)/.test
ifeq ($(ARGS),)
	@# Tests over DDS run in real time, so one at a time. Status 5 is all skipped, as without ROS.
	$(PYTEST) -m dds || [ $$? = 5 ]
	@# In a process of their own; test/conftest.py says why.
	$(PYTEST) test/network || [ $$? = 5 ]
	OPENBLAS_NUM_THREADS=1 $(PYTEST) -m "not dds" -n auto --maxprocesses 4 --dist worksteal
else
	$(PYTEST) $(ARGS)
endif

lint: $(VENV)/.lint
	$(VENV)/bin/ruff check . scripts/*
	$(VENV)/bin/ruff format --check . scripts/*
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

$(VENV)/.ready: setup.py
	@echo "Setting up $(VENV); this takes a minute the first time."
	@$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	@$(PIP) --editable .
	@$(if $(ROS_EXTRA),$(PIP) --editable ".[$(ROS_EXTRA)]" || echo "The ROS wheels did not install.")
	@touch $@

$(VENV)/.test: $(VENV)/.ready
	$(PIP) --editable ".[test,fast,mavlink]"
	@# Only RotorPy's rigid-body model is used, which needs none of its 400 MB of dependencies.
	$(PIP) --no-deps rotorpy==3.0.0
	@touch $@

$(VENV)/.lint: $(VENV)/.ready
	$(PIP) --editable ".[lint]"
	@touch $@
