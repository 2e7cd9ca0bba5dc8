# The distribution's Python, since PyGObject is built for that one.
PYTHON ?= /usr/bin/python3
BIN := .venv/bin
VM_PYTEST := $(BIN)/pytest -q -p no:cacheprovider -p no:xdist
QUICK := config rate selection timing traces vblank released/test_names.py test_purity.py \
	service/test_playbacks.py
BENCHES := screen start service selection timing flips strobe video

.PHONY: help demo test check lint test-host test-vm bench manual kodi-zip deb install uninstall clean bytecode

help:
	@sed -n 's/^\([a-z-]*\):.*## /make \1\t/p' $(MAKEFILE_LIST) | expand -t 18

demo: packages-demo .venv/installed  ## play a film on a private display
	@$(BIN)/python -m tests.lab.demo

# The VM takes one core, and its timing does not depend on what runs beside it.
test: lint bytecode  ## set up, then run the checks
	$(BIN)/python -m tests.lab.screen
	$(MAKE) --no-print-directory -j2 -k test-host test-vm

check: lint  ## the linters and the quick tests
	$(BIN)/pytest -q -n 2 $(addprefix tests/,$(QUICK))

lint: packages-lint .venv/installed-dev lint-browser  ## the linters
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	luacheck -q players/mpv

test-host: packages-test .venv/installed-dev  ## the tests that need no DRM
	$(BIN)/pytest -q -n 3 --dist worksteal

test-vm: bytecode  ## the tests on the kernel's DRM, in QEMU
	$(BIN)/python -m tests.lab.screen
	KMS_VM_TIMEOUT=3000 tests/lab/kms-vm --steady '$(VM_PYTEST) tests/vm'

bench: bytecode  ## the figures of docs/performance.md
	@for name in $(patsubst screen,screen screen_browsers,$(or $(ONLY),$(BENCHES))); do \
		$(BIN)/python -m bench.$$name || exit; echo; done

manual: .venv/installed-dev  ## rewrite the man pages from the commands' help
	$(BIN)/python packaging/manual.py packaging/man

kodi-zip:  ## build the Kodi add-on, into dist/
	mkdir -p dist
	rm -rf players/kodi/service.judderd/__pycache__
	cd players/kodi && $(PYTHON) -m zipfile -c ../../dist/service.judderd.zip service.judderd

include players/browser/browser.mk

deb:  ## build a Debian package, into dist/
	packaging/build-deb dist

install:  ## install for this user; with PREFIX, DESTDIR or sudo, for the system
uninstall:  ## undo that
install uninstall:
	@PYTHON='$(PYTHON)' PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' PYTHONDIR='$(PYTHONDIR)' \
		packaging/$(if $(PREFIX)$(DESTDIR)$(SUDO_USER),system,user) $@

clean:  ## remove all that was built
	rm -rf .venv build dist

# The VM is slow at compiling, so that is done outside it.
bytecode: packages-test .venv/installed-dev
	$(BIN)/python -m compileall -q daemon tests bench

packages-%:
	@scripts/install-packages $*

.venv/installed: pyproject.toml | packages-venv
	@echo "Installing judderd into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install -q -e .
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/pip install -q -r $<
	@touch $@
