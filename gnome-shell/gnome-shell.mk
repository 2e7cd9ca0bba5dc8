# The GNOME Shell extension's target. It uses the browser extension's tools.
SHELL_TYPES := build/gnome-shell/node_modules/.package-lock.json

.PHONY: lint-gnome-shell

lint-gnome-shell: $(JS)/.package-lock.json $(SHELL_TYPES)  ## eslint and tsc on the GNOME Shell extension
	NODE_PATH=$(JS) $(JS)/.bin/eslint -c gnome-shell/eslint.config.cjs gnome-shell/judderd@judderd.org
	$(JS)/.bin/tsc -p gnome-shell

$(SHELL_TYPES): gnome-shell/package.json gnome-shell/package-lock.json | packages-lint
	mkdir -p build/gnome-shell
	cp $^ build/gnome-shell
	cd build/gnome-shell && npm ci --silent --ignore-scripts --no-audit --no-fund
