ifeq ($(OS),Windows_NT)
$(error This Makefile needs Linux or macOS. On Windows, run it inside WSL)
endif

# Unless PYTHON is given, an existing .venv keeps its interpreter.
KEEP := $(if $(PYTHON),,--keep-python)
INSTALL := @PATH="$(PATH)" $(or $(PYTHON),python3) book/vrbook/site/make/environment.py $(KEEP)
TESTED := .cache/tested
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# Packages are installed without bytecode, so that only those in use get compiled, once.
unexport PYTHONDONTWRITEBYTECODE
# The proofs meet the same expressions often, and SymPy would remember only the last 1000.
export SYMPY_CACHE_SIZE := none

.PHONY: book paper serve pdf readme-figure check test test-browser bench mutants lab clean
.PHONY: .venv/installed

define build
$(INSTALL) book
@VRLIB_SCALE=$(1) .venv/bin/python -m vrbook.site.make.notebooks
@echo "Writing the pages"
@VRLIB_SCALE=$(1) .venv/bin/jupyter-book build --quiet --warningiserror --keep-going . >/dev/null
@echo "Open $(CURDIR)/_build/html/index.html"
endef

book:
	$(call build,$(or $(VRLIB_SCALE),quick))

paper:
	$(call build,paper)

# The book as it was last built, at either scale.
PORT ?= 8000
serve:
	@test -f _build/html/index.html || $(MAKE) --no-print-directory book
	@.venv/bin/python -m http.server --bind 127.0.0.1 --directory _build/html $(PORT)

pdf: book
	$(INSTALL) pdf
	.venv/bin/python -m vrbook.site.make.pdf _build/html

readme-figure: paper
	VRLIB_SCALE=paper .venv/bin/python -m vrbook.site.make.readme_figure

define lint
.venv/bin/ruff check .
.venv/bin/ruff format --check .
.venv/bin/mypy --num-workers auto
.venv/bin/lint-imports --no-cache --no-logo
.venv/bin/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
endef

check test: export VRLIB_SCALE := quick
check test: export OMP_NUM_THREADS := 1
check:
	$(INSTALL) book pdf test
	$(lint)
	.venv/bin/pytest -q -n auto --dist worksteal -m "not slow"

# nbmake runs copies of the notebooks. A book is made of those, and its files are checked.
test: export IPYTHONDIR := $(CURDIR)/.cache/ipython
test: export PYTHONSTARTUP := $(CURDIR)/book/vrbook/site/make/garbage.py
test: export JUPYTER_PATH := $(CURDIR)/.venv/share/jupyter
test:
	$(INSTALL) book pdf test
	$(lint)
	rm -rf $(TESTED) && mkdir -p $(TESTED)/tests
	cp -R _config.yml _toc.yml README.md book $(TESTED) && cp -R tests/benchmarks $(TESTED)/tests
	.venv/bin/pytest -n auto --dist worksteal --nbmake --nbmake-timeout=900 --overwrite \
		$$(.venv/bin/python -m vrbook.site.make.contents $(TESTED)) tests vrlib book/vrbook
	VRBOOK_ALREADY_RUN=1 .venv/bin/jupyter-book build --quiet --warningiserror --keep-going $(TESTED)
	BOOK_HTML=$(TESTED)/_build/html .venv/bin/pytest -n auto --dist worksteal tests/built_book

# BOOK_HTML names a book that is built already. Without it, the book is built first.
test-browser: $(if $(BOOK_HTML),,book)
	$(INSTALL) book pdf test
	.venv/bin/pytest -n auto --dist worksteal tests/browser

bench:
	$(INSTALL) book
	@.venv/bin/pip install --quiet --only-binary :all: -r tests/benchmarks/requirements.txt \
		|| echo "Cyanure has no wheel here, so the benchmarks go on without it."
	.venv/bin/python tests/benchmarks/run.py

# MODULES=vrlib.theory runs the mutants of one file, and keeps the record of the others.
mutants: export OMP_NUM_THREADS := 1
mutants:
	$(INSTALL) book test
	cd tests && ../.venv/bin/python -m mutation $(MODULES)

CHAPTER ?= 01
lab: export JUPYTER_PATH := $(CURDIR)/.venv/share/jupyter:$(JUPYTER_PATH)
lab:
	$(INSTALL) book lab
	file=$$(.venv/bin/python -m vrbook.site.make.contents . "$(CHAPTER)") && .venv/bin/jupyter lab $$file

clean:
	rm -rf _build .cache

.venv/installed:
	$(INSTALL) book pdf test lab
