"""The page at /, in Chromium."""

# ruff: noqa: RUF001 - the page has typographic dashes and arrows

import json
from statistics import mean

from browser import Browser
from support import HTTP, CheckError, Host, Lab, Pcepd, eventually, expect, wait_for

URL = "http://{}:{}/".format(*HTTP)
MARKUP = "<img src=x onerror=alert(1)>"

#: The place in the window of each pixel of the map that has this colour of the style sheet.
PIXELS = """
    const canvas = document.querySelector("canvas");
    const hex = getComputedStyle(canvas).getPropertyValue(`--${arguments[0]}`);
    const colour = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data, width } = copy.getImageData(0, 0, canvas.width, canvas.height);
    const { left, top } = canvas.getBoundingClientRect();
    const found = [];
    for (let pixel = 0; pixel < data.length / 4; pixel++) {
        if ([...colour, 255].every((value, channel) => data[4 * pixel + channel] === value)) {
            found.push([left + (pixel % width), top + Math.floor(pixel / width)]);
        }
    }
    return found;
"""


def open_lab(lab: Lab, *options: str) -> tuple[Pcepd, Browser]:
    router = Pcepd(Host(lab, "lab"), None, *options)
    eventually(lambda: router.get("/healthz"))
    browser = Browser(router.host)
    browser.open(URL)
    return router, browser


def wait_for_text(browser: Browser, selector: str, part: str) -> None:
    def attempt() -> None:
        texts = browser.texts(selector)
        if not any(part in text for text in texts):
            raise CheckError(f"no {selector} holds {part!r}: {texts}")

    eventually(attempt)


def centre(browser: Browser, colour: str) -> tuple[float, float]:
    """The middle of all that the map draws in a colour."""
    pixels = browser.script(PIXELS, colour)
    if not pixels:
        raise CheckError(f"the map has nothing in the colour {colour}")
    return mean(x for x, _ in pixels), mean(y for _, y in pixels)


def the_map_shows_a_path_move(lab: Lab) -> None:
    router, browser = open_lab(lab)
    browser.click("#lsps [value=rsvp-controlled]")
    south = "Lisbon › Madrid › Marseille › Milan › Vienna"
    routes = ["Lisbon › Bilbao › Paris › Frankfurt › Vienna", south]
    wait_for(lambda: browser.texts(".path .route"), routes, "the routes")
    wait_for(lambda: browser.texts(".path .end"), ["Active", "Up"], "the paths' states")
    wait_for_text(browser, ".path dl", "Delegated to127.0.0.2")
    _, standby = eventually(lambda: centre(browser, "standby"))
    _, before = centre(browser, "active")
    expect(before < standby, True, "whether the active path lies north of the standby")
    expect(browser.script(PIXELS, "failed"), [], "the pixels of failed links")

    router.cli("tools perform network link Paris Frankfurt down")
    routes = ["Lisbon › Bilbao › Paris › Amsterdam › Frankfurt › Vienna", south]
    wait_for(lambda: browser.texts(".path .route"), routes, "the routes")
    wait_for(lambda: centre(browser, "active")[1] < before - 10, True, "whether it moved north")
    wait_for_text(browser, "#summary", "Links up18 of 19")
    wait_for_text(browser, "#events li", "the link from Paris to Frankfurt is down")

    x, y = eventually(lambda: centre(browser, "failed"))
    browser.click_at(round(x), round(y))
    wait_for_text(browser, "#over", "Paris – Frankfurt")
    wait_for(lambda: browser.texts("#lsps > *"), ["No LSP matches."], "the LSPs over that link")

    router.cli("tools perform lab pce 1 stop")
    wait_for_text(browser, ".path dl", "Delegated to127.0.0.3")
    wait_for(lambda: browser.texts("#sessions .end")[:2], ["Down", "Active"], "the sessions")
    expect(browser.console(), [], "the console")


def the_list_pages_searches_and_says_why_an_lsp_is_down(lab: Lab) -> None:
    router, browser = open_lab(lab, "--lsps", "120")
    wait_for_text(browser, "#range", "1–50 of 120")
    browser.click("#next")
    wait_for_text(browser, "#range", "51–100 of 120")
    browser.type("#search", "SR-local")
    wait_for_text(browser, "#range", "1–20 of 20")

    for neighbour in "Frankfurt", "Milan", "Berlin":
        router.cli(f"tools perform network link Vienna {neighbour} down")
    browser.open(URL + "?again")
    browser.click("#state [value=down]")
    wait_for(lambda: set(browser.texts("#lsps .end")), {"Down"}, "the listed states")
    browser.click("#lsps [value=sr-controlled]")
    wait_for_text(browser, ".path p.bad", 'The primary path "main" is down: ')
    expect(browser.console(), [], "the console")


def the_page_says_when_the_service_is_away(lab: Lab) -> None:
    router, browser = open_lab(lab)
    router.cli("tools perform lab pce 2 stop")
    wait_for_text(browser, "#events li", "pce2 has stopped")
    expect(browser.texts("#trouble"), [], "the warnings")
    router.process.terminate()
    router.process.wait()
    wait_for_text(browser, "#trouble", "pcepd cannot be reached")

    router.start()
    wait_for(lambda: browser.texts("#trouble"), [], "the warnings")
    wait_for(lambda: "has stopped" in browser.texts("#events")[0], False, "whether old lines stay")
    wait_for_text(browser, "#events li", "serving HTTP")


def add_lsp(router: Pcepd, name: str) -> None:
    """`name` is as the command line wants it between quotes."""
    lsp = f'/configure router mpls lsp "{name}"'
    for setting in "to 192.0.2.11", "path-computation-method pce", "primary main", "no shutdown":
        router.cli(f"{lsp} {setting}")


def names_stay_text_in_the_page(lab: Lab) -> None:
    router, browser = open_lab(lab)
    for typed, shown in (MARKUP, MARKUP), (r"a/b?c#\x1b[2J", r"a/b?c#\u{1b}[2J"):
        add_lsp(router, typed)
        browser.click(f"#lsps [value={json.dumps(shown)}]")
        for selector in "#lsps b", "#detail h3", "#events li":
            wait_for_text(browser, selector, shown)
        wait_for_text(browser, ".history li", "came up")
    expect(browser.script("return document.querySelectorAll('main img').length"), 0, "images")
    expect(browser.console(), [], "the console")


def names_stay_text_in_a_terminal(lab: Lab) -> None:
    router = Pcepd(Host(lab, "lab"), None)
    add_lsp(router, r"a\x1b[2J\x07\xc2\x9b\x0ab")
    shown = r"a\u{1b}[2J\u{7}\u{9b}\nb"

    def is_harmless(output: str) -> None:
        expect(shown in output, True, f"whether the name is in {output!r}")
        expect({it for it in output if not it.isprintable()}, {"\n"}, "the control characters")

    eventually(lambda: is_harmless(router.log()))
    for words in "mpls lsp", "mpls lsp path detail", "pcep pcc lsp-db":
        is_harmless(router.cli(f"show router {words}"))
    eventually(lambda: is_harmless(router.cli("@pce1 show router pcep pce lsp-db")))
