"""Debian's Firefox, driven over its Marionette port. Playwright drives only a build of its own."""

import json
import shutil
import socket
import subprocess
from contextlib import contextmanager

from benchmarks.serving.harness import PATIENCE_S, wait_for

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
RESPONSE = 1
PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,  # so that it calls none of Mozilla's hosts
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
    "ui.prefersReducedMotion": 1,
}


class Firefox:
    def __init__(self, stream):
        self._stream = stream
        self._receive()  # its greeting
        self.command("NewSession")

    def command(self, name, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{name}", parameters]).encode()
        self._stream.write(b"%d:%b" % (len(message), message))
        self._stream.flush()
        kind, _, error, result = self._receive()
        assert (kind, error) == (RESPONSE, None)
        return result.get("value", result) if isinstance(result, dict) else result

    def value_of(self, expression):
        return self.command("ExecuteScript", script=f"return {expression}", args=[], sandbox=None)

    def texts(self, selector):
        """Once there are any."""
        script = f"[...document.querySelectorAll({json.dumps(selector)})].map((node) => node.textContent)"
        return wait_for(lambda: self.value_of(script), selector)

    def click(self, label):
        self.command("ElementClick", id=self._find(f"//button[.='{label}']"))

    def choose(self, *paths):
        self.command("ElementSendKeys", id=self._find("//input[@type='file']"), text="\n".join(map(str, paths)))

    def _find(self, path):
        (found,) = wait_for(lambda: self.command("FindElements", using="xpath", value=path), path)
        return next(iter(found.values()))

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1).strip(b":"), b""))
        return json.loads(self._stream.read(int(length)))


@contextmanager
def started(folder):
    """It saves its downloads in the folder."""
    profile = folder / "profile"
    profile.mkdir()
    preferences = PREFERENCES | {"browser.download.dir": str(folder)}
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    arguments = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", profile, "--window-size=1400,1000"]
    port_file = profile / "MarionetteActivePort"
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = wait_for(lambda: port_file.exists() and port_file.read_text().strip(), "Firefox to start")
            with socket.create_connection(("127.0.0.1", int(port)), PATIENCE_S) as link, link.makefile("rwb") as stream:
                yield Firefox(stream)
        finally:
            process.terminate()
