"""The page and the report in Firefox, whose modules, security policy and files are not Chromium's."""

import numpy as np
import pytest

from benchmarks.serving.harness import wait_for
from web.driving import HZ, POLES, csv_file, decay
from web.firefox import FIREFOX, started

pytestmark = pytest.mark.skipif(not FIREFOX, reason="Firefox is not installed")


def assert_shows(firefox, expected_hz):
    wait_for(lambda: firefox.texts(".summary h2") == [f"{len(expected_hz)} modes"], "the modes")
    shown = [float(text) for text in firefox.texts(".modes td:nth-child(2) strong")]
    np.testing.assert_allclose(shown, expected_hz, rtol=1e-3)
    assert "Fitted" in firefox.texts("[aria-label=Spectrum] .legendtext")


def test_identifies_drops_compares_and_saves_a_report_that_opens(server_url, tmp_path):
    (tmp_path / "good.csv").write_bytes(csv_file(decay())["buffer"])
    (tmp_path / "cracked.csv").write_bytes(csv_file(decay(seed=1, poles=POLES * [1, 0.97, 1]))["buffer"])
    report = tmp_path / "good-modes.html"
    with started(tmp_path) as firefox:
        firefox.command("Navigate", url=server_url)
        firefox.choose(tmp_path / "good.csv")
        assert_shows(firefox, HZ)

        (tmp_path / "good.csv").write_text("saved over")
        firefox.click("Drop no. 1")
        assert_shows(firefox, HZ[1:])

        firefox.value_of("void (document.getElementById('files').click = () => {})")  # no dialogue can be answered
        firefox.click("Compare…")
        firefox.choose(tmp_path / "cracked.csv")
        assert firefox.texts(".pairs td:nth-child(3)") == ["Changed", "Same"]

        firefox.click("Report")
        wait_for(lambda: report.exists() and report.read_bytes().endswith(b"</html>\n"), "the report")
        firefox.command("Navigate", url=report.as_uri())
        assert_shows(firefox, HZ[1:])
