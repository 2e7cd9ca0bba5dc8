# The browser extension's targets. Its tools go into build/, as all of players/ is shipped.
JS := build/js/node_modules

.PHONY: lint-browser browser-zips

lint-browser: $(JS)/.package-lock.json  ## eslint and tsc on the browser extension
	NODE_PATH=$(JS) $(JS)/.bin/eslint -c players/browser/eslint.config.cjs players/browser/extension
	$(JS)/.bin/tsc -p players/browser

browser-zips:  ## build the extension's archives for the two stores, into dist/
	$(PYTHON) packaging/browser_archives.py dist

$(JS)/.package-lock.json: players/browser/package.json players/browser/package-lock.json | packages-lint
	mkdir -p build/js
	cp $^ build/js
	cd build/js && npm ci --silent --ignore-scripts --no-audit --no-fund
