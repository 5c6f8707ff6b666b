# Each target makes the virtual environment that it needs. On a GPU box, add CUDA=cuda13 or CUDA=cuda12.
# Each of those has an environment of its own, since CuPy loads whichever NVRTC it finds first.
PYTHON ?= python3
CUDA ?=
VENV ?= .venv$(if $(CUDA),-$(CUDA))
BIN := $(VENV)/bin
comma := ,
# With no card, tests and benchmarks still compile for one.
with = $(if $(CUDA),$(comma)$(CUDA),$(if $(filter test bench,$*),$(comma)nvrtc))

.PHONY: demo test lint bench gallery docs

demo: $(VENV)/.has-explore$(CUDA)
	$(if $(CUDA),,-)$(BIN)/gpufractal doctor
	$(BIN)/gpufractal render silk -o demo.png
	@echo "Open demo.png. To find your own view: $(BIN)/gpufractal explore"

test: $(VENV)/.has-test$(CUDA)
	$(BIN)/pytest -q -n auto --dist worksteal $(if $(CUDA),--card)

lint: $(VENV)/.has-test$(CUDA)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run -Werror $$(find kernels_cuda -type f)
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench$(CUDA)
	$(BIN)/python -m benchmarks

gallery: $(VENV)/.has-test$(CUDA)
	$(BIN)/python docs/make_gallery.py
	$(BIN)/python docs/make_tutorial.py
	$(BIN)/python docs/make_chart.py

docs: $(VENV)/.has-explore$(CUDA)
	$(BIN)/python docs/make_field_table.py
	$(BIN)/python docs/make_reference.py

$(VENV)/.has-%$(CUDA): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[$*$(with)]"
	touch $@
