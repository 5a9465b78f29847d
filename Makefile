SHELL := bash
IN_ENV := source ./env.sh &&
# An installed ROS brings pytest plugins that the locked pytest cannot load.
PYTEST := PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 python -m pytest -p xdist --dist worksteal
# Real-time tests wait for much of their time. The other checks get only the processor time that they leave.
YIELDING := nice -n 15

.PHONY: setup demo docs test lint test-offline test-realtime clean

setup:
	@scripts/setup.sh all

# The demo does without torch, which is most of the download.
demo:
	@scripts/setup.sh
	@mkdir -p out && rm -rf out/demo
	@$(IN_ENV) python -m exogait_ros.up --console duration:=61 armed:=true compare:=tbe record:=out/demo
	@$(IN_ENV) exogait report out/demo -o out/demo.html --title 'Simulated walker'

test: setup
	@$(MAKE) --no-print-directory --jobs --output-sync lint test-offline test-realtime

lint:
	$(IN_ENV) ruff check
	$(IN_ENV) ruff format --check
	$(IN_ENV) lint-imports --no-cache
	$(IN_ENV) $(YIELDING) mypy src/exogait/exogait src/exogait_ros/exogait_ros launch/*.py

test-offline:
	$(IN_ENV) $(YIELDING) env $(PYTEST) test src/*/test -m 'not realtime' -n auto --maxprocesses 4

test-realtime:
	$(IN_ENV) $(PYTEST) -m alone -n 0
	$(IN_ENV) $(PYTEST) -m 'realtime and not alone' -n 2

# Rewrites the reference tables from the code.
docs:
	@$(IN_ENV) python docs/generate.py

clean:
	rm -rf .venv build install log out
