"""judderctl status --watch --json."""

import itertools
import json
import signal
import subprocess

from tests.lab.processes import BIN, judderctl_json, running

COMMAND = [BIN / "judderctl", "status", "--watch", "--json"]


def test_each_change_is_a_line_until_the_daemon_stays_away(xorg, daemon):
    client, seen = daemon.start().client, []
    with running(COMMAND, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watch:

        def line_with(key, value):
            for line in map(json.loads, watch.stdout):
                seen.append(line)
                if line[key] == value:
                    return line
            raise AssertionError(watch.stderr.read())

        assert judderctl_json("status").items() <= line_with("class", "idle").items()
        client.play(25, player="<b>")
        line = line_with("class", "switched")
        assert (line["text"], line["displays"][0]["player"]) == ("50 Hz", "<b>")
        assert line["tooltip"].startswith("&lt;b&gt;: 25 fps on 50 Hz\n50 Hz shows")
        daemon.end(signal.SIGTERM)
        daemon.start().client.call("Toggle")
        assert line_with("class", "off")["text"] == "judderd off"
        daemon.end(signal.SIGTERM)
        assert (watch.wait(60), watch.stderr.read()) == (1, "judderctl: judderd has stopped\n")
    assert all(one != other for one, other in itertools.pairwise(seen))


def test_ctrl_c_ends_an_idle_watch(xorg, daemon):
    daemon.start()
    with running(COMMAND, stdout=subprocess.PIPE) as watch:
        assert watch.stdout.readline()
        watch.send_signal(signal.SIGINT)
        assert watch.wait(60) == -signal.SIGINT
