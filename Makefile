SHELL := bash
ENV := source scripts/env.sh &&
# Without cached bytecode, each node process would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := python -m pytest -n auto --maxprocesses 4 --dist worksteal
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1

.PHONY: setup demo test test-slow test-gazebo lint bench check-install

setup: ## Install the libraries and build the package
	@scripts/setup.sh

demo: setup ## Run 40 s of `field` as a ROS graph in real time, with a live view
	@$(ENV) if python -c 'import rclpy' 2>/dev/null; then \
	  seaair up field --set duration=40 --web 0; \
	else \
	  echo "There is no ROS 2 here, so the demo runs in one process."; \
	  seaair simulate field --set duration=40; \
	fi

lint: setup ## Check style, types and the import layers
	$(ENV) ruff check . && ruff format --check . && mypy && lint-imports

test: lint ## Lint, then run all but the slowest tests
	$(ENV) $(PYTEST) -m "not slow"

test-slow: setup ## Run the rest
	$(ENV) $(PYTEST) -m slow

test-gazebo: setup ## Fly 80 s in real Gazebo: the `gz` on PATH, or that in $SEAAIR_GAZEBO/bin
	$(ENV) python -m pytest -s test/gazebo/check_open_water.py

bench: setup ## Measure speed and memory; wants a quiet machine
	$(ENV) python -m pip install --quiet --disable-pip-version-check stonesoup
	$(ENV) python -m bench

check-install: test-slow ## Install as a user would, outside the checkout, and soak; slow
	scripts/check_install.sh
	$(ENV) python -m bench soak
