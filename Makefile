PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
export DVC_NO_ANALYTICS := 1

PYTEST = OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 "$(BIN)/pytest" -n 2 --dist worksteal

.PHONY: run test test-all lint public devices bench trial generated picture pins

run: .venv/installed  # `dvc repro`, with progress and the findings
	"$(BIN)/coolfit" run

test: .venv/installed-dev
	$(PYTEST) -m "not slow"

test-all: .venv/installed-dev
	$(PYTEST)

lint: .venv/installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

devices: .venv/installed
	cd examples/devices && "$(BIN)/coolfit" run

public: .venv/installed-dev  # It reads a weather file, which needs an extra.
	if [ -n "$$COOLFIT_DATA" ]; then export COOLFIT_DATA="$$(cd "$$COOLFIT_DATA" && pwd)"; fi; \
	cd examples/public && "$(BIN)/coolfit" run

bench: .venv/installed-dev
	"$(BIN)/python" -m benchmarks $(CASES)

SEEDS ?= 200000 200650
trial: .venv/installed-dev  # Develop on seeds below 100000, and keep the others for the report.
	"$(BIN)/python" -m benchmarks.trial $(SEEDS) $(KINDS)

generated: .venv/installed  # the schemas, dvc.yaml, and the pages of correlations and findings
	"$(BIN)/python" tests/generated.py

picture: run .venv/installed-dev  # of the report, for the README
	"$(BIN)/python" tests/screenshot.py

# Both files keep their versions, unless pyproject.toml rules one out or UPGRADE=--upgrade is given.
RESOLVE = uv pip compile pyproject.toml --group install --universal --python-version 3.11 --quiet --no-header --no-annotate
pins:  # needs uv, which `make test` installs
	mkdir -p build
	grep -h == requirements.txt requirements-dev.txt > build/all.txt
	$(RESOLVE) --extra dev $(UPGRADE) -o build/all.txt
	$(RESOLVE) --constraints build/all.txt --upgrade -o build/run.txt
	{ echo '# What running needs, on Linux, macOS and Windows. Renew with: make pins'; cat build/run.txt; } > requirements.txt
	{ echo '# What tests, linters and benchmarks add. Renew with: make pins'; echo '-r requirements.txt'; \
	  grep -vxFf build/run.txt build/all.txt; } > requirements-dev.txt

INSTALL ?= "$(BIN)/pip" install --disable-pip-version-check --no-compile
# On every core and without the libraries' tests; a file that fails is only compiled when imported.
COMPILE = "$(BIN)/python" -W ignore -m compileall -qq -j 0 -x 'site-packages/.*/tests/' .venv/lib src || true

.venv/bin/pip:
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | .venv/bin/pip
	$(INSTALL) --quiet --no-deps -r requirements.txt
	$(INSTALL) --quiet --no-deps --no-build-isolation -e .
	$(COMPILE)
	touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(INSTALL) --quiet --no-deps -r requirements-dev.txt
	$(COMPILE)
	touch $@
