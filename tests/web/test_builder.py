"""The builder page, in headless Chromium."""

import os
import shutil
from urllib.parse import parse_qsl, urlsplit

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from tests.support.serving import eventually
from tests.web.conftest import HOSTILE

BROWSER, DRIVER = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (BROWSER and DRIVER), reason="there is no Chromium with its driver")


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, id):
        return self.browser.find_element("id", id)

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self["url"].text).query))

    def settled(self, **expected):
        eventually(
            lambda: expected.items() <= self.query.items() and self["result"].get_attribute("aria-busy") == "false"
        )

    def choose(self, id, text, **expected):
        Select(self[id]).select_by_visible_text(text)
        self.settled(**expected)

    def shown(self, *ids):
        return [id for id in ids if self[id].is_displayed()]

    def plot_width(self):
        return eventually(lambda: self["plot"].get_property("naturalWidth"))


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for argument in (
        "headless=new",
        "no-sandbox",
        "disable-dev-shm-usage",
        "no-proxy-server",
        "disable-background-networking",
    ):
        options.add_argument(f"--{argument}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "localhost,127.0.0.1")
        with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as running:
            yield running


@pytest.fixture
def page(browser, server, request):
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.set_window_size(1280, 1000)
    browser.get(server.url)
    page = Page(browser)
    page.settled(net="XX", sta="FARM")
    yield page
    if folder := os.environ.get("RESPFAST_SCREENSHOTS"):
        browser.save_screenshot(f"{folder}/{request.node.name}.png")
    assert not [entry for entry in browser.get_log("browser") if entry["source"] != "network"]


def test_the_url_and_the_plot_follow_the_choices(page, server):
    page.choose("sta", "RIDGE", sta="RIDGE")
    page.choose("cha", "00 BHZ", cha="BHZ", time="2021-09-02T00:00:00")
    before = page["plot"].get_attribute("src")
    page.choose("epoch", "2018-05-14 to 2021-09-02", time="2018-05-14T00:00:00")
    page.choose("units", "Displacement (m)", units="dis")
    page["width"].send_keys("700")
    page.settled(width="700")
    assert (page.plot_width(), page["plot"].get_attribute("src") != before) == (700, True)
    assert page["url"].text == (
        f"{server.url}/irisws/evalresp/1/query?net=XX&sta=RIDGE&loc=00&cha=BHZ&time=2018-05-14T00:00:00&units=dis&width=700&output=plot"
    )
    assert server.get(page["resp"].get_attribute("href").removeprefix(server.url)).status == 200
    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map((each) => each.name)")
    assert all(name.startswith(server.url) for name in loaded)


def test_only_the_options_that_apply_are_shown_or_sent(page):
    page["width"].send_keys("500")
    page["nfreq"].send_keys("7")
    page.choose("output", "Text: frequency, amplitude, phase", output="fap", nfreq="7")
    assert ("width" in page.query, len(page["text"].text.splitlines())) == (False, 7)
    assert page.shown("width", "annotate", "nfreq", "units", "plot") == ["nfreq", "units"]
    page.choose("net", "YY", net="YY")
    assert page.shown("units") == []
    page.choose("sta", "ODD", cha="SHZ")
    assert (page.shown("nfreq", "units"), "nfreq" in page.query) == (["units"], False)


def test_an_error_shows_its_cause(page):
    page["minfreq"].send_keys("1e6")
    page.settled(minfreq="1e6")
    assert ("must be below maxfreq" in page["status"].text, page.shown("plot")) == (True, [])


def test_metadata_stays_text(page):
    page.choose("net", "YY", sta=HOSTILE.upper())
    assert HOSTILE in Select(page["units"]).options[0].get_property("text")
    assert len(page.browser.find_elements("tag name", "img")) == 1
    assert page.plot_width() == 800


def test_the_keyboard_reaches_everything(page):
    reached = []
    for _ in range(19):
        ActionChains(page.browser).send_keys(Keys.TAB).perform()
        reached.append(page.browser.switch_to.active_element.get_attribute("id"))
        if reached[-1] == "sta":
            ActionChains(page.browser).send_keys(Keys.DOWN).perform()
        if reached[-1] == "annotate":
            ActionChains(page.browser).send_keys(Keys.SPACE).perform()
    page.settled(sta="LAKE", loc="--", annotate="false")
    fields = "search net sta cha epoch output units minfreq maxfreq nfreq spacing width height annotate"
    assert " ".join(reached[1:]) == f"{fields} url copy resp sacpz"
    assert all(page[id].accessible_name for id in reached[1:])


def test_it_fits_a_phone(page):
    phone = {"width": 360, "height": 1400, "deviceScaleFactor": 1, "mobile": True}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert page.browser.execute_script("return [document.documentElement.scrollWidth, innerWidth]") == [360, 360]
    assert page["plot"].size["width"] <= 360
    assert page["plot"].location["y"] < page["search"].location["y"] < page["url"].location["y"]


def test_a_search_finds_a_channel_by_its_site_and_shows_its_stages(page):
    page["search"].send_keys("old mine hn")
    eventually(lambda: page["matches"].text == "XX.MINE.10.HNZ Old mine, second level")
    page["search"].send_keys(Keys.ENTER)
    page.settled(sta="MINE", loc="10", cha="HNZ")
    caption, titles, *rows = page["stages"].text.splitlines()
    assert (caption, titles.split()[0], len(rows)) == ("Stages: Force-balance accelerometer", "stage", 4)
    assert rows[0].startswith("1 m/s**2 -> V")
    page["search"].send_keys(" nowhere")
    eventually(lambda: page["matches"].text == "No channel matches.")


def test_the_choices_survive_a_reload(page):
    page.choose("sta", "RIDGE", sta="RIDGE")
    page.choose("cha", "00 BHZ", cha="BHZ")
    page.choose("epoch", "2018-05-14 to 2021-09-02", time="2018-05-14T00:00:00")
    page.choose("units", "Displacement (m)", units="dis")
    page["annotate"].click()
    page["nfreq"].send_keys("50")
    page.settled(nfreq="50", annotate="false")
    before = page.query
    page.browser.refresh()
    page.settled(**before)
    assert page.query == before


def test_it_says_that_it_is_loading(page):
    assert page.shown("loading") == []
    page.browser.execute_script("window.fetch = () => new Promise(() => {})")
    page["nfreq"].send_keys("9")
    assert page.shown("loading") == ["loading"]


def test_the_parameters_have_a_page_of_their_own(page):
    page.browser.find_element("link text", "All parameters").click()
    text = eventually(lambda: page.browser.find_elements("tag name", "table") and page.browser.page_source)
    assert "The number of frequencies, up to 10,000. The default is <code>200</code>." in text
    assert "maxradius" in text
