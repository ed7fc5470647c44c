"""The installed `trackjudge wall`, and messages written by hand."""

import http.client
import json
import subprocess
from urllib.parse import urlsplit

from tests.support.live import COMMAND


def status(**changes):
    return {"schema": 1, "car": "a", "online": True, "case": None, "phase": "idle", "alarms": []} | changes


def live(**changes):
    head = {"schema": 1, "time": 1.0, "provisional": True, "case": None, "phase": "idle", "cue": None}
    return head | {"sv": {"x": 1.0, "y": 0.0, "speed": 20.0}} | changes


def verdict(run=1, revision=0, stream="s", **changes):
    return {
        "schema": 1, "id": f"{stream}/v{run}.{revision}", "run": run, "revision": revision, "case": "a/b/c",
        "result": "pass", "reason": "all is well", "score": None, "marginal": [], "conforming": True,
        "custom": False, "events": {}, "metrics": {}, "checks": [], "clock_uncertainty": {}, "notes": [],
        "settings": {},
    } | changes  # fmt: skip


def answer(number, name, text, run=1, **changes):
    head = {"schema": 1, "id": f"s/e{number}", "kind": "command", "time": None, "case": None}
    return head | {"name": name, "text": text, "run": run} | changes


class Served:
    def __init__(self, url, **login):
        options = [f"--{key.replace('_', '-')}={value}" for key, value in login.items()]
        command = [COMMAND, "wall", "--port", "0", "--broker", url, *options]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def __enter__(self):
        self.url = self.process.stdout.readline().removeprefix("The wall is at ").strip()
        self.port = urlsplit(self.url).port
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def ask(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=20)
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def state(self):
        return json.loads(self.ask("/state").body)

    def stop(self):
        self.process.terminate()
        assert (self.process.wait(20), self.process.stderr.read()) == (0, "")
