# Every target sets itself up in .venv. It needs Python 3.11 or later and a C compiler.

PYTHON ?= python3
SEEDS ?= 30
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCES := setup.py pyproject.toml platforms/toolchains.py platforms/translation.py
SOURCES += $(shell find eigkit -type f ! -name '*.pyc' ! -name '*.so')
PYTHON_TAG = $(shell PYTHONPATH=platforms $(BIN)/python -c "from toolchains import ABI; print('cp' + ABI)")
PARALLEL ?= --numprocesses auto --maxprocesses 4 --dist worksteal
# The safe path makes tests and their subprocesses import the built package, not the bare sources.
PYTEST := PYTHONSAFEPATH=1 $(BIN)/python -m pytest $(PARALLEL)

.PHONY: demo test frameworks lint docs benchmarks search test-lapack test-sanitized test-wide test-wheel clean
.PHONY: wheels check-c test-windows test-arm test-clang

demo: .venv/built
	$(BIN)/eigkit compare

test: .venv/built .venv/extra-test
	$(PYTEST) $(ARGS)

# With these installed, `make test` and `make benchmarks` include eigkit.jax and eigkit.torch.
frameworks: .venv/extra-test
	$(INSTALL) "jax>=0.10" torch==2.13.0

lint: .venv/extra-test .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $$(find eigkit examples -name '*.pyx' -o -name '*.pxd')
	$(BIN)/mypy

# The manual, in build/docs. It starts afresh, since Sphinx repeats no warning for a cached page.
docs: .venv/built .venv/extra-docs
	rm -rf build/docs docs/reference/generated
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs

benchmarks: .venv/built .venv/extra-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

# The searches of the tests, on many more seeds.
search: .venv/built .venv/extra-test
	$(PYTEST) -k search --searches $(SEEDS) $(ARGS)

# LAPACK's own test programs, from the package liblapack-test, with eigkit's routines in place.
test-lapack: .venv/built
	$(BIN)/python tests/lapack/suite/run.py $(ARGS)

# Bounds checks, and GCC's address and undefined-behaviour sanitizers. Python itself leaks at exit.
test-sanitized: .venv/variant-checked .venv/extra-test
	PYTHONPATH=$(CURDIR)/build/checked/site PYTHONMALLOC=malloc \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 $(PYTEST) --capture=sys $(ARGS)

# The eight-lane kernels on a processor that has only AVX2.
test-wide: .venv/variant-wide .venv/extra-test
	PYTHONPATH=$(CURDIR)/build/wide/site $(PYTEST) $(ARGS)

# A wheel built from the sdist, outside the checkout, on the oldest NumPy and SciPy allowed.
test-wheel: .venv/tools
	rm -rf build/oldest
	$(PYTHON) -m venv build/oldest
	$(BIN)/python -m build --outdir build/oldest/dist . > /dev/null
	build/oldest/bin/pip install --quiet "$$(echo build/oldest/dist/*.whl)[test]" numpy==1.26.0 scipy==1.13.0
	tar -xzf build/oldest/dist/*.tar.gz -C build/oldest
	cd build/oldest && bin/eigkit compare legendre -n 300
	cd build/oldest/eigkit-* && PYTHONSAFEPATH=1 ../bin/pytest $(PARALLEL) $(ARGS)

# Wheels in dist/ for Windows, and for Linux on x86-64 and Arm. ARGS= names other platform tags.
wheels: .venv/extra-wheels
	$(BIN)/python platforms/wheels.py $(ARGS)

# The hand-written C, compiled for Windows and Arm but not run.
check-c: .venv/extra-wheels
	$(BIN)/python platforms/check_c.py

test-windows: .venv/extra-wheels
	$(BIN)/python platforms/wheels.py win_amd64
	$(BIN)/python platforms/test_windows.py dist/*-$(PYTHON_TAG)-win_amd64.whl $(PARALLEL) $(ARGS)

test-arm: .venv/extra-wheels
	$(BIN)/python platforms/test_arm.py $(ARGS)

test-clang: .venv/tools
	$(BIN)/python platforms/test_clang.py $(ARGS)

clean:
	rm -rf .venv build dist *.egg-info docs/reference/generated

.venv/tools: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) build wheel "setuptools>=69" "Cython>=3.1" numpy scipy threadpoolctl
	touch $@

.venv/extra-%: .venv/tools
	@$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(INSTALL) --requirement $@.txt
	touch $@

# Without isolation, build/ is reused and only what changed is compiled again.
.venv/built: .venv/tools $(SOURCES)
	@echo "Compiling eigkit: two or three minutes the first time."
	$(INSTALL) --no-build-isolation --no-deps --force-reinstall .
	touch $@

.venv/variant-%: .venv/tools $(SOURCES)
	EIGKIT_BUILD=$* $(INSTALL) --no-build-isolation --no-deps --upgrade --target build/$*/site .
	touch $@
