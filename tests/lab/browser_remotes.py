"""What no page can reach, through each browser's own remote control: the toolbar button's page."""

import itertools
import json

from judderd.installation.browsers import known_browsers
from tests.lab.browsers import FIREFOX_UUID
from tests.lab.processes import wait_for

_MARIONETTE_PORT = 2828


class _Remote:
    """The button's page is opened in a tab behind the film's, which it takes for the active one."""

    def __init__(self, connection):
        connection.settimeout(120)
        self._connection, self._reader = connection, connection.makefile("rb")
        self._ids = itertools.count(1)

    def button_text(self):
        self._open_button()
        has_both_parts = "!!document.querySelector('#status p') && !!document.querySelector('body > :is(label, p):not([hidden])')"  # noqa: E501
        wait_for(lambda: self._evaluate(has_both_parts))
        return self._evaluate("document.body.innerText")

    def toggle_site(self):
        self.button_text()
        self._evaluate("document.querySelector('input').click()")

    def _read_until(self, mark):
        data = b""
        while (byte := self._reader.read(1)) != mark:
            assert byte, "the browser closed the connection"
            data += byte
        return data


class DevTools(_Remote):
    arguments = ("--remote-debugging-pipe",)

    def __init__(self, browser):
        super().__init__(browser.pipe)
        self._events = []

    def remove_extension(self):
        self._open_button()
        wait_for(lambda: self._evaluate("!!globalThis.chrome?.management"))
        self._evaluate("void setTimeout(() => chrome.management.uninstallSelf(), 500)")

    def calls_into_extension(self, action):
        """How often a page's timers, frames and events ran the extension's code meanwhile."""
        self._call("Tracing.start", traceConfig={"includedCategories": ["devtools.timeline"]})
        action()
        self._events.clear()
        self._call("Tracing.end")
        while not any(it.get("method") == "Tracing.tracingComplete" for it in self._events):
            self._receive()
        traced = (it for event in self._events for it in event.get("params", {}).get("value", ()))
        calls = (it for it in traced if it["name"] == "FunctionCall")
        return sum(known_browsers()[0].extension_id in json.dumps(it) for it in calls)

    def _open_button(self):
        url = f"chrome-extension://{known_browsers()[0].extension_id}/popup.html"
        target = self._call("Target.createTarget", url=url, background=True)
        self._session = self._call("Target.attachToTarget", flatten=True, **target)

    def _evaluate(self, script):
        return self._call("Runtime.evaluate", self._session, expression=script)["result"].get(
            "value"
        )

    def _call(self, method, session=(), **parameters):
        request = {"id": next(self._ids), "method": method, "params": parameters, **dict(session)}
        self._connection.sendall(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != request["id"]:
            pass
        assert "result" in message, message
        return message["result"]

    def _receive(self):
        self._events.append(json.loads(self._read_until(b"\0")))
        return self._events[-1]


class Marionette(_Remote):
    arguments = "--marionette", "--remote-allow-system-access"

    def __init__(self, browser):
        connection = browser.unconnected_socket
        wait_for(lambda: connection.connect_ex(("127.0.0.1", _MARIONETTE_PORT)) == 0)
        super().__init__(connection)
        self._receive()
        self._call("WebDriver:NewSession")
        # Only one: opening another would bring this one to the front.
        tab = self._call("WebDriver:NewWindow", type="tab", focus=False)
        self._call("WebDriver:SwitchToWindow", handle=tab["handle"], focus=False)

    def remove_extension(self):
        self._call("Addon:Uninstall", id=known_browsers()[-1].extension_id)

    def _open_button(self):
        self._call("WebDriver:Navigate", url=f"moz-extension://{FIREFOX_UUID}/popup.html")

    def _evaluate(self, script):
        return self._call("WebDriver:ExecuteScript", script=f"return {script}", args=[])["value"]

    def _call(self, command, **parameters):
        data = json.dumps([0, next(self._ids), command, parameters]).encode()
        self._connection.sendall(b"%d:%s" % (len(data), data))
        *_, error, result = self._receive()
        assert not error, error
        return result

    def _receive(self):
        return json.loads(self._reader.read(int(self._read_until(b":"))))


REMOTES = {"chromium": DevTools, "firefox": Marionette}
