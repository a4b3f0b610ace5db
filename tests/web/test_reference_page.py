from playwright.sync_api import expect

from benchmarks.serving.traffic import RATE_HZ, decay, to_npy


def test_docs_send_a_file_with_a_key_under_a_prefix_and_call_no_other_host(page, keyed_service):
    home = f"{keyed_service.url}{keyed_service.prefix}/"
    page.goto(f"{home}docs")
    page.get_by_role("button", name="Authorize").first.click()
    form = page.locator(".auth-container", has_text="X-API-Key")
    form.get_by_role("textbox").fill(keyed_service.key)
    form.get_by_role("button", name="Apply credentials").click()
    form.get_by_role("button", name="Close").click()

    operation = page.locator("#operations-identify-identify_file")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.locator("tr[data-param-name=sample_rate_hz] input").fill(str(RATE_HZ))
    file = {"name": "a.npy", "mimeType": "application/octet-stream", "buffer": to_npy(decay())}
    operation.locator("input[type=file]").first.set_input_files(file)
    operation.get_by_role("button", name="Execute").click()
    shown = operation.locator(".live-responses-table")
    expect(shown).to_contain_text('"responses": 1', timeout=60_000)
    expect(shown).to_contain_text('"warnings": []')  # no example value went along as an option
    assert all(address.startswith((home, "data:", "blob:")) for address in page.addresses)
