import json
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psutil
import pytest

from tests.bench import RECORDER, Bench
from tests.builders import Shift
from tests.processes import eventually

HOSTILE = "BFB $(touch x) & echo > y"


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, Shift().tune(HOSTILE, {96: 12}).tune())


@pytest.fixture
def hook():
    """A webhook on loopback."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), server.status
            if server.refuses(body["message"]):
                status = 400
            (server.taken if status == 200 else server.refused).append(body["message"])
            time.sleep(server.delay_s)
            self.send_response(status)
            self.end_headers()

        def do_GET(self):
            server.pings.append(self.path)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.taken, server.refused = 200, [], []
        server.pings = []
        server.delay_s = 0
        server.refuses = lambda _: False
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def log(bench):
    return file.read_text("utf-8") if (file := bench.state / "alerts.log").exists() else ""


def test_the_command_gets_its_facts_as_json_and_no_shell_sees_them(bench):
    with bench.configure(command=RECORDER).watching():
        bench.put(1)
        (facts,) = eventually(bench.told)
    expected = {"event": "raised", "kind": "tune", "name": HOSTILE, "path": "01.D", "check": "tune", "subject": "96"}
    assert expected.items() <= facts.items()
    assert {file.name for file in bench.root.iterdir()} == {"config.toml", "data", "state", "told.jsonl"}


def test_a_command_that_hangs_is_stopped_and_holds_up_nothing(bench):
    code = "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(600)"
    with bench.configure(command=[sys.executable, "-c", code], command_timeout_s=2).watching():
        bench.put(1)
        eventually(lambda: "Retune" in log(bench))
        eventually(lambda: "the command was stopped after 2 s" in log(bench))
    pid = int((bench.root / "pid").read_text())
    eventually(lambda: not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie")


def test_apprise_is_retried_from_the_stored_queue_in_order_and_its_password_is_never_written(bench, hook):
    hook.status = 503
    bench.configure(urls=[f"json://lab:s3cret@127.0.0.1:{hook.server_port}/t0ken"])
    with bench.watching() as watcher:
        bench.put(1)
        eventually(lambda: "it will be tried again" in log(bench))
        bench.put(2)
        eventually(bench.alerts, [("tune", "cleared")])
        printed = json.dumps(watcher.events()).encode()
    hook.status = 200
    with bench.watching():
        eventually(lambda: [message.split()[0] for message in hook.taken], ["Retune,", "Cleared:"])
    written = [printed, *(file.read_bytes() for file in bench.state.rglob("*") if file.is_file())]
    assert not any(secret in each for each in written for secret in (b"s3cret", b"t0ken"))


def test_an_alert_that_is_refused_holds_up_no_other_and_is_pointed_out(bench, hook):
    hook.refuses = lambda message: message.startswith("Retune")
    with bench.configure(urls=[f"json://127.0.0.1:{hook.server_port}/"]).watching():
        bench.put(1)
        eventually(lambda: any("alerts are not getting through to json-" in message for message in hook.taken))
        bench.put(2)
        eventually(bench.alerts, [("tune", "cleared"), ("delivery", "open")])
        hook.refuses = lambda _: False
        eventually(bench.alerts, [("tune", "cleared"), ("delivery", "cleared")], timeout_s=90)
    assert [message.split()[0] for message in hook.taken[:3]] == ["Check", "Retune,", "Cleared:"]


def test_a_service_that_answers_slowly_gets_each_alert_once(bench, hook):
    hook.delay_s = 6
    with bench.configure(urls=[f"json://127.0.0.1:{hook.server_port}/"]).watching():
        bench.put(1)
        eventually(lambda: hook.taken)
        bench.put(2)
        eventually(lambda: [message.split()[0] for message in hook.taken], ["Retune,", "Cleared:"])
        hook.delay_s = 0
    assert bench.record("not delivered") == []


@pytest.mark.parametrize(
    ("channel", "message"),
    [({"urls": ["nosuch://s3cret"]}, "URL number 1 is not one"), ({"command": ["pause now"]}, "no such program")],
)
def test_a_channel_that_can_never_work_is_refused_at_the_start(bench, channel, message):
    done = bench.configure(**channel).run("watch", "--headless")
    assert (done.returncode, message in done.stderr, "s3cret" in done.stderr) == (2, True, False)


def test_the_log_rotates(bench):
    bench.state.mkdir()
    (bench.state / "alerts.log").write_text("old\n" * 250_000)
    with bench.watching():
        bench.put(1)
        eventually(lambda: log(bench).count("\n"), 1)
    assert (bench.state / "alerts.log.1").read_text().startswith("old")


def test_the_heartbeat_says_when_the_next_is_due_and_the_ping_stops_when_nothing_is_judged(bench, hook):
    address = f"127.0.0.1:{hook.server_port}"
    channels = {"urls": [f"json://{address}/"], "command": RECORDER, "ping_url": f"http://{address}/t0ken"}
    with bench.configure("name = 'VOA'", **channels, heartbeat_min=0.04, ping_min=0.02).watching():
        message = eventually(lambda: hook.taken)[0]
        assert message.startswith("The monitor is watching VOA, with 0 open alerts. The next heartbeat is due at 2")
        assert eventually(lambda: hook.pings)[0] == "/t0ken"
        bench.data.rename(bench.root / "away")
        eventually(lambda: any("NOT WATCHING VOA" in each for each in hook.taken))
        ping_count = len(hook.pings)
        eventually(lambda: any("NOT WATCHING VOA, with 1 open alert." in each for each in hook.taken))
        assert len(hook.pings) == ping_count
        (bench.root / "away").rename(bench.data)
        eventually(lambda: len(hook.pings) > ping_count)
    assert "heartbeat" not in [facts["event"] for facts in bench.told()]
    assert not any(b"t0ken" in file.read_bytes() for file in bench.state.rglob("*") if file.is_file())


def test_with_no_url_the_heartbeat_goes_to_the_command_and_a_ping_that_fails_raises_an_alert(bench, hook):
    hook.status = 404
    ping_url = f"http://127.0.0.1:{hook.server_port}/"
    with bench.configure(command=RECORDER, heartbeat_min=0.03, ping_url=ping_url, ping_min=0.01).watching():
        facts = eventually(bench.told)[0]
        eventually(bench.alerts, [("delivery", "open")])
    assert (facts["event"], facts["next_due"] > facts["raised_at"]) == ("heartbeat", True)
    assert [entry["message"] for entry in bench.record("not delivered")] == ["the service answered with status 404"]
