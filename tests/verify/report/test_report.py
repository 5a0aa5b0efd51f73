"""The report as its reader meets it: in a browser, a spreadsheet and a paper."""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

import verify
from estimators.registry import find_methods
from tests.small_cases import DATA, case_of
from verify.planning.standard_suite import standard_suite
from verify.report.plots import PLOTS
from verify.results.record import REPORT_FILES

SCRIPT = '<script>document.title="ran"</script><img src=missing.png>$x^$'
FORMULA = "=1+1"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def named(name):
    """A triangle whose first node has the case's name too."""
    links = [{"from": a, "to": b, "fail": "eps"} for a, b in [(name, "b"), ("b", "c"), ("c", name)]]
    return case_of({"format": 1, "name": name, "terminals": "all", "links": links})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    results = verify.sweep(["grid-3", named(SCRIPT), named(FORMULA)], ["rvr-c", "turnip"], [0.1, 1e-6, 1e-9])
    results.save(folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
        if not Path(path := next(found, driver.chromium.executable_path)).exists():
            pytest.skip("no Chromium: install it, or run `playwright install chromium`")
        with driver.chromium.launch(executable_path=path, args=QUIET) as launched:
            yield launched


@pytest.fixture
def page(browser, folder):
    """Whatever a test does with it, it asks for nothing but itself and logs nothing."""
    address, events = (folder / "report.html").as_uri(), []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: events.append(request.url))
        for kind in ("console", "pageerror"):
            page.on(kind, lambda event: events.append(str(event)))
        page.goto(address)
        yield page
    assert events == [address]


def test_a_cell_of_the_map_leads_to_its_plots(page):
    findings = page.locator("#findings").inner_text()
    assert "rvr-c breaks on grid-3 from ε = 1e-6" in findings
    assert "it reports half the truth with an error bar of " in findings
    entry = page.locator("#map tbody tr", has_text="rvr-c").locator("a").first
    assert entry.inner_text().split("\n") == ["✗ ε = 1e-6", "overconfident"]
    entry.click()
    section = page.locator(":target")
    assert section.locator("h3").inner_text() == "rvr-c on grid-3"
    assert 0 <= section.bounding_box()["y"] + 1 < 50
    titles = section.locator("figcaption b").all_inner_texts()
    assert titles == [f"{plot.title}." for plot in PLOTS if plot.name not in ("critical", "width")]
    assert page.locator("svg[id$=-network]").count() == 3  # one for each case, and not for each method
    assert page.locator("svg[id$=-critical]").count() == 3  # turnip's
    for figure in section.locator("figure > svg").all():
        assert figure.evaluate("svg => svg.getBBox().width") > 100
    assert "netrel verify grid-3 --method rvr-c --eps 1e-06" in section.inner_text()


def test_the_comparison_opens_each_case(page):
    for heading in page.locator("h2[id^=case-]").all():
        assert heading.evaluate("h => h.nextElementSibling.querySelector('svg').id").endswith("-comparison")
    assert page.locator("svg[id$=-comparison]").count() == 3


def test_every_link_has_one_place_to_go(page):
    ids = page.eval_on_selector_all("[id]", "all => all.map(one => one.id)")
    links = page.eval_on_selector_all("a, use", "all => all.map(one => one.href.baseVal ?? one.hash)")
    assert len(ids) == len(set(ids))
    assert {link.removeprefix("#") for link in links} <= set(ids)


def test_names_stay_text_in_a_browser(page):
    assert page.locator("script, img").count() == 0
    assert page.locator("#map thead a").all_inner_texts() == ["grid-3", SCRIPT, FORMULA]
    assert page.title().startswith("netrel")


def test_a_phone_need_not_scroll_sideways(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text_in_tables(folder):
    for name in ("cells.csv", "sweeps.csv"):
        with open(folder / name, encoding="utf-8-sig", newline="") as file:
            assert {row["case"] for row in csv.DictReader(file)} == {"grid-3", SCRIPT, "'" + FORMULA}
    assert "<" not in (folder / "tables.md").read_text()
    latex = (folder / "tables.tex").read_text()
    assert "<" not in latex
    assert r"\$x\textasciicircum{}\$" in latex


def test_the_csv_has_every_digit(folder):
    with open(folder / "cells.csv", encoding="utf-8-sig", newline="") as file:
        read = [(row["verdict"], float(row["estimate"])) for row in csv.DictReader(file)]
    assert read == [(cell.verdict, cell.estimate) for cell in verify.Results.load(folder).cells]


def test_report_redraws_from_the_results_alone(folder, netrel, tmp_path):
    shutil.copy(folder / "results.json", tmp_path)
    assert netrel("report . --figures svg")[0] == 0
    assert all((tmp_path / name).read_bytes() == (folder / name).read_bytes() for name in REPORT_FILES)
    figures = {path.relative_to(tmp_path).as_posix(): path for path in tmp_path.rglob("*.svg")}
    assert {
        "figures/grid-3/rvr-c.ratio.svg",
        "figures/1-1/network.svg",
        "figures/grid-3/comparison.svg",
    } <= figures.keys()
    tags = {element.tag.rpartition("}")[2] for path in figures.values() for element in ElementTree.parse(path).iter()}
    assert not tags & {"script", "img"}


def test_figures_as_pdf_from_results_of_format_1(netrel, tmp_path):
    shutil.copy(DATA / "results-1.json", tmp_path / "results.json")
    assert netrel("report . --figures pdf")[0] == 0
    assert {path.read_bytes()[:5] for path in tmp_path.glob("figures/*/*")} == {b"%PDF-"}


@pytest.mark.parametrize(
    ("line", "cause"), [("report nowhere", "nowhere"), ("report . --figures gif", "gif"), ("report bad", "not there")]
)
def test_report_refuses_with_the_cause(folder, netrel, tmp_path, line, cause):
    shutil.copy(folder / "results.json", tmp_path)
    document = json.loads((folder / "results.json").read_text())
    document["sweeps"][0]["cells"] = [999]
    (tmp_path / "bad").mkdir()
    (tmp_path / "bad/results.json").write_text(json.dumps(document))
    code, _, said = netrel(line)
    assert (code, cause in said, list(tmp_path.rglob("*.html"))) == (2, True, [])


def test_in_the_standard_suite_every_method_meets_every_model_that_it_supports():
    methods = find_methods("all")
    met = {(method.name, series.points[0].case.model) for series, method in standard_suite(methods, None)}
    assert met == {(method.name, model) for method in methods for model in method.models}


def test_verify_without_a_case_runs_the_standard_suite(json_of):
    sweeps = json_of("verify --method rvr-pc --eps 0.1 -n 100 --replications 5 --steer 100")["sweeps"]
    assert {"bridge", "grid-3", "dodecahedron"} <= {sweep["case"] for sweep in sweeps}
