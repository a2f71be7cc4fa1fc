PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
ARGS ?= --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test install kernels lint lock

run: install
	$(BIN)/wardrop serve --demo

test: kernels
	$(BIN)/python -m pytest $(ARGS)

install: $(INSTALLED)

# Once, or each test process would compile them.
kernels: install
	$(BIN)/python -c "from solvers.warm_up import warm_up; warm_up()"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock:
	uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(INSTALLED): pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
