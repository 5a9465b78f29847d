SHELL := bash
IN_ENV := source ./env.sh &&
# An installed ROS brings pytest plugins that the locked pytest cannot load.
PYTEST := PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 python -m pytest

.PHONY: setup demo docs test clean

setup:
	@scripts/setup.sh all

# The demo does without torch, which is most of the download.
demo:
	@scripts/setup.sh
	@mkdir -p out && rm -rf out/demo
	@$(IN_ENV) python -m exogait_ros.up --console duration:=61 armed:=true compare:=tbe record:=out/demo
	@$(IN_ENV) exogait report out/demo -o out/demo.html --title 'Simulated walker'

# The tests of live graphs run apart, since their nodes keep time by the clock.
test: setup
	$(IN_ENV) ruff check
	$(IN_ENV) ruff format --check
	$(IN_ENV) lint-imports --no-cache
	$(IN_ENV) mypy src/exogait/exogait src/exogait_ros/exogait_ros launch/*.py
	$(IN_ENV) $(PYTEST) test src/*/test -m 'not graph' -p xdist -n auto --maxprocesses 4 --dist loadfile
	$(IN_ENV) $(PYTEST) -m 'graph and not alone' -p xdist -n 2
	$(IN_ENV) $(PYTEST) -m alone

# Rewrites the reference tables from the code.
docs:
	@$(IN_ENV) python docs/generate.py

clean:
	rm -rf .venv build install log out
