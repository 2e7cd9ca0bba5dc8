# The distribution's Python, since PyGObject is built for that one.
PYTHON ?= /usr/bin/python3
BIN := .venv/bin
LAB_PYTEST := pytest -q -p no:cacheprovider
OTHERS := -n 3 --dist worksteal -m "not recorded and not watched"
QUICK := config rate selection timing traces vblank released/test_names.py test_purity.py \
	service/test_playbacks.py
# These need much of a core and no Debian 13, so they run while that is being built.
EARLY := $(addprefix tests/,cadence probe rate retime selection timing \
	service/test_histories.py service/test_endurance.py)
ON_DEBIAN13 := debian13 players/test_mpv*.py */test_recordings.py
BENCHES := sound screen screen_browsers streams start service endurance selection timing flips strobe video

.PHONY: help demo test check lint test-sound test-streams test-host test-debian13 test-vm lab-root lab-film
.PHONY: test-early beside-the-build beside-the-vm bench manual kodi-zip deb install uninstall clean

help:
	@sed -n 's/^\([a-z0-9-]*\):.*## /make \1\t/p' $(MAKEFILE_LIST) | expand -t 20

demo: packages-demo .venv/installed  ## play a film on a private display
	@$(BIN)/python -m tests.lab.demo

# The VM takes one core, and its timing does not depend on what runs beside it.
test: packages-lint packages-test  ## set up, then run the checks
	$(MAKE) --no-print-directory -j2 lab-root beside-the-build
	$(MAKE) --no-print-directory -j2 -k -o lab-root -o lab-film test-vm beside-the-vm

check: lint  ## the linters and the quick tests
	$(BIN)/pytest -q -n 2 $(addprefix tests/,$(QUICK))

lint: packages-lint .venv/installed-dev lint-browser lint-gnome-shell  ## the linters
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	luacheck -q players/mpv tests/lab

test-sound: lab-root .venv/installed-dev  ## the tests that record sound, here and on Debian 13
	$(BIN)/pytest -q -n 3 -m recorded tests/players
	tests/lab/debian13 '$(LAB_PYTEST) -n 3 -m recorded $(addprefix tests/,$(ON_DEBIAN13))'

test-streams: lab-root .venv/installed-dev  ## the tests that read a rate from the screen
	$(BIN)/pytest -q -n 2 -m watched tests/players tests/service
	tests/lab/debian13 '$(LAB_PYTEST) -n 2 -m watched tests/debian13'

test-early: packages-test .venv/installed-dev  ## the long tests of rates, files and histories
	$(BIN)/pytest -q $(OTHERS) $(EARLY)

test-host: packages-test .venv/installed-dev  ## the other tests that need no DRM
	$(BIN)/pytest -q $(OTHERS) $(addprefix --ignore=,$(EARLY))

test-debian13: lab-root lab-film  ## the tests on Debian 13's players and FFmpeg
	tests/lab/debian13 '$(LAB_PYTEST) $(OTHERS) $(addprefix tests/,$(ON_DEBIAN13))'

test-vm: lab-root lab-film  ## the tests on the kernel's DRM, in QEMU
	KMS_VM_TIMEOUT=3000 tests/lab/kms-vm --steady '$(LAB_PYTEST) -p no:xdist tests/vm'

bench: packages-test .venv/installed-dev  ## the figures of docs/internals/performance.md
	@for name in $(or $(ONLY),$(BENCHES)); do \
		$(BIN)/python -m bench.$$name $(ARGS) || exit; echo; done

manual: .venv/installed-dev  ## rewrite the man pages from the commands' help
	$(BIN)/python packaging/manual.py packaging/man

kodi-zip:  ## build the Kodi add-on, into dist/
	mkdir -p dist
	rm -rf players/kodi/service.judderd/__pycache__
	cd players/kodi && $(PYTHON) -m zipfile -c ../../dist/service.judderd.zip service.judderd

include players/browser/browser.mk
include gnome-shell/gnome-shell.mk

deb:  ## build a Debian package, into dist/
	packaging/build-deb dist

install:  ## install for this user; with PREFIX, DESTDIR or sudo, for the system
uninstall:  ## undo that
install uninstall:
	@PYTHON='$(PYTHON)' PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' PYTHONDIR='$(PYTHONDIR)' \
		packaging/$(if $(PREFIX)$(DESTDIR)$(SUDO_USER),system,user) $@

clean:  ## remove all that was built
	rm -rf .venv build dist

beside-the-build: lint lab-film
	$(MAKE) test-early

# What runs in real time comes first, while only the VM runs beside it.
beside-the-vm:
	$(MAKE) -j1 -k -o lab-root test-sound test-streams; timed=$$?; \
		$(MAKE) -k -o lab-root -o lab-film test-host test-debian13 && exit $$timed

lab-root: packages-test
	@tests/lab/root/build >/dev/null

# The lab's Debian 13 has no network, so the footage is fetched outside it.
lab-film: packages-test .venv/installed-dev
	$(BIN)/python -m tests.lab.screen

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
