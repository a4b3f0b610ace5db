"""The page behind deploy/nginx/nginx.conf, under a path prefix."""

import pytest
from playwright.sync_api import expect

from benchmarks.serving.proxy import NGINX, Cluster
from web.driving import button, download, expect_modes

pytestmark = pytest.mark.skipif(not NGINX, reason="nginx is not installed")

PREFIX = "/lab/modal"
PAST_THE_PROXY = 256 * 2**20 + 1
DROP_ZEROS = """(bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], "long.bin"));
    document.querySelector("main").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_it_works_and_the_answer_outlasts_the_proxys_refusals(page):
    with Cluster(replicas=1, root_path=PREFIX, max_body_bytes=2 * PAST_THE_PROXY) as cluster:
        home, alert = f"{cluster.url}{PREFIX}/", page.get_by_role("alert")
        page.goto(home)
        button(page, "Try an example").click()
        expect_modes(page, 5)
        assert download(page, "CSV").path().read_text().count("\n") == 6

        page.evaluate(DROP_ZEROS, PAST_THE_PROXY)
        expect(alert).to_contain_text("more than the service, or a proxy in front of it, takes")
        expect(button(page, "Try again")).to_have_count(0)
        button(page, "Dismiss").click()

        cluster.replicas[0].kill()
        page.get_by_label("Method").select_option("lsce")
        expect(alert).to_contain_text("cannot be reached behind its proxy")
        expect(alert).not_to_contain_text("Retry-After")
        expect_modes(page, 5)

        cluster.add_replica()
        while page.locator("#problem").is_visible() and len(page.addresses) < 1000:  # nginx finds it within seconds
            button(page, "Try again").click()
            expect(page.locator("#progress")).to_be_hidden()
        expect(page.locator(".modes")).to_contain_text("The method lsce")
        assert {"413", "502"} <= {line[key] for line in cluster.log() for key in ("status", "replica_statuses")}
        assert all(address.startswith((home, "data:", "blob:")) for address in page.addresses)
