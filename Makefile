# Each target sets up what it needs in .venv. It takes Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard $(addprefix src/respfast/_kernels/*.,pyx pxd pxi h)) \
	$(wildcard src/respfast/clib/source/* src/respfast/clib/include/*.h src/respfast/clib/include/*/*.h)
PYTEST := pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile

# Prints the requirements of the build, of the package and of all its extras.
# Installing these, and not '.[dev]', avoids compiling the kernels a second time.
LIST_REQUIREMENTS := import tomllib; \
	toml = tomllib.load(open("pyproject.toml", "rb")); project = toml["project"]; \
	groups = toml["build-system"]["requires"], project["dependencies"], *project["optional-dependencies"].values(); \
	print(*(each for group in groups for each in group if not each.startswith("respfast[")), sep="\n")

INTRINSICS := build/intrinsics
SANITIZED := build/sanitize
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer
# The tests that pass files and arrays from outside to the kernels.
KERNEL_TESTS := tests/kernels tests/calibration tests/deconvolution/test_long_records.py \
	tests/response/test_evaluation.py tests/formats/results tests/spectra/test_spectrum.py \
	tests/smrsp/test_replay.py tests/formats/waveforms $(patsubst %,tests/formats/test_%.py,dataless resp seiscomp stationxml)
# The tests of the kernels that use wide.h.
VECTOR_TESTS := $(patsubst %,tests/kernels/test_%.py,awkward_input build cascade convolution) \
	tests/calibration/test_fitting.py tests/deconvolution/test_long_records.py \
	tests/response/test_evaluation.py tests/spectra/test_spectrum.py

.PHONY: demo docs test coverage sanitize test-intrinsics bench bench-quick bench-compare lint dist clean
.NOTPARALLEL:

demo: $(VENV)/installed
	mkdir -p out
	$(BIN)/respfast eval examples/network.xml --units vel -o out/network.npz --plot out/network.png

# The site begins at out/docs/index.html.
docs: $(VENV)/installed
	$(BIN)/pip install --quiet 'sphinx>=7' 'myst-parser>=3' furo
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . out/docs
	cp out/docs/README.html out/docs/index.html

test: $(VENV)/installed-dev $(VENV)/installed
	$(BIN)/$(PYTEST) $(TESTS)

# The full-disk test is left out: it limits the size of files, so its subprocess cannot save the coverage data.
coverage: $(VENV)/installed-dev $(VENV)/installed
	rm -rf build/coverage
	$(BIN)/coverage run -m $(PYTEST) -k "not test_a_full_disk_leaves_the_old_file" $(TESTS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

# Needs Linux and GCC. Python itself is not built with ASan, so the ASan library is preloaded, together with the C++
# library whose exceptions it intercepts. Leaks are not reported, because Python does not free all memory at exit.
sanitize: $(VENV)/installed-dev $(SANITIZED)/emptied
	CC=gcc CFLAGS="$(SANITIZERS)" \
	$(BIN)/python setup.py --quiet build --debug --build-base $(SANITIZED) --build-lib $(SANITIZED)/lib
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" \
	ASAN_OPTIONS=detect_leaks=0:abort_on_error=1 UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1 \
	PYTHONMALLOC=malloc PYTHONPATH="$(abspath $(SANITIZED)/lib)" \
	$(BIN)/$(PYTEST) --capture=sys $(or $(TESTS),$(KERNEL_TESTS))

# Needs x86-64, and GCC or Clang with C++. Builds the vector kernels as for MSVC, and tests them.
test-intrinsics: $(VENV)/installed-dev $(INTRINSICS)/emptied
	RESPFAST_INTRINSICS=1 $(BIN)/python setup.py --quiet build --build-base $(INTRINSICS) --build-lib $(INTRINSICS)/lib
	RESPFAST_INTRINSICS=1 PYTHONPATH="$(abspath $(INTRINSICS)/lib)" $(BIN)/$(PYTEST) $(or $(TESTS),$(VECTOR_TESTS))

# These two report each target as met or not, and fail only if a result is wrong.
bench: $(VENV)/installed-dev $(VENV)/installed
	$(BIN)/pytest bench --markdown=out/bench.md

bench-quick: $(VENV)/installed-dev $(VENV)/installed
	$(BIN)/pytest bench --quick --markdown=out/bench-quick.md

# Fails if the working tree is slower than the commit BASE. ONLY chooses workloads by a part of their name.
BASE ?= HEAD
bench-compare: $(VENV)/installed-dev $(VENV)/installed
	$(BIN)/python -m bench.compare "$(BASE)" --only "$(ONLY)"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint src/respfast/_kernels/*.pyx
	$(BIN)/mypy

dist: | $(BIN)/pip
	$(BIN)/pip install --quiet build
	$(BIN)/python -m build

clean:
	rm -rf $(VENV) build dist out src/*.egg-info src/respfast/_kernels/*.so src/respfast/clib/lib

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -c '$(LIST_REQUIREMENTS)' > $(VENV)/requirements.txt
	$(BIN)/pip install --quiet --requirement $(VENV)/requirements.txt
	touch $@

$(SANITIZED)/emptied $(INTRINSICS)/emptied: $(BUILD_INPUTS) Makefile
	rm -rf $(@D)
	mkdir -p $(@D)
	touch $@
