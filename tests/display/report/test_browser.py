"""The page in a real browser: it follows the reader's prevalence as Python would, offline."""

import html
import re
import shutil

import pandas as pd
import pytest
from helpers import every_table, gene70, random_tables, subjects, tables, two_tests
from playwright.sync_api import sync_playwright
from reports import page_of

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed"),
    pytest.mark.filterwarnings("ignore:Check these"),
]
PREVALENCES = ["0.7%", "0.31", "1/250000", "1 in 37", "99.9%", "1e-9"]
PANEL = pd.concat(
    [
        every_table(1),
        random_tables(14),
        tables((31, 3, 0, 44), (0, 0, 3, 4), (9 * 10**8, 10**8, 12345, 10**9), (99, 0, 1, 10**6)),
    ],
    ignore_index=True,
)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report. Any console message, error, dialog or request fails the test."""
    faults, path = [], tmp_path / "report.html"

    def open_page(report, **options):
        path.write_text(report, "utf-8") if isinstance(report, str) else report.save(path)
        page = browser.new_page(offline=True, **options)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(str(fault)))
        page.on(
            "request",
            lambda one: faults.extend(
                {one.url} - {path.as_uri()} if not one.url.startswith("data:") else ()
            ),
        )
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert not faults


def live_texts(markup):
    """Every text that depends on the prevalence, with its name and its row."""
    spans = re.findall(r'data-value="(\w+)" data-test="(\d+)"[^>]*>(.*?)</span>', markup)
    return [(name, row, html.unescape(text)) for name, row, text in spans]


def assert_follows(opened, make_report):
    """At each prevalence, the page says what a report that was made for it says."""
    page = opened(make_report("5%"))
    for prevalence in PREVALENCES:
        page.fill("#prevalence", prevalence)
        expected = live_texts(page_of(make_report(prevalence)))
        assert expected
        assert live_texts(page.inner_html("main")) == expected, prevalence
    return page


@pytest.mark.parametrize(
    "options", [{}, {"method": "logit", "per": 500}, {"method": "melded", "alternative": "greater"}]
)
def test_counts_follow(options, opened, without_figures):
    assert_follows(opened, lambda prevalence: PANEL.pv.report(prevalence=prevalence, **options))


def test_indeterminate_results_follow(opened, without_figures):
    frame = gene70(indeterminate_cases=4, indeterminate_controls=9)
    page = assert_follows(opened, lambda prevalence: frame.pv.report(prevalence=prevalence))
    assert "would have an indeterminate result" in page.inner_text("#findings")


def test_a_review_follows(opened, without_figures):
    frame = two_tests().assign(test=["A"] * 8 + ["B"] * 5 + ["</script><b>", "D", "D"])
    assert_follows(
        opened, lambda prevalence: frame.pv.report(pool=True, by="test", prevalence=prevalence)
    )


def test_what_does_not_follow_says_so(opened):
    page = opened(two_tests().pv.report(pool=True, by="test", against="A", prevalence="5%"))
    assert not page.locator(".fixed").first.is_visible()
    page.fill("#prevalence", "20%")
    assert "prevalence of 5%" in page.locator("figcaption:has(.fixed)").first.inner_text()
    assert page.locator(".fixed").first.is_visible()
    assert page.evaluate("[...document.images].every((one) => one.naturalWidth > 0)")


def ppv_column(page):
    return page.locator("#findings td [data-value=ppv]").all_text_contents()


def test_the_slider_bad_typing_and_reset(opened):
    frame = subjects(markers=2)
    page = opened(frame.pv.report(truth="ill", prevalence="5%"))
    first = ppv_column(page)
    page.locator("#slider").press("PageUp")
    typed = page.input_value("#prevalence")
    expected = frame.pv.best_cutoff("ill").pv.ci(prevalence=typed).pv.format()["ppv"].tolist()
    assert ppv_column(page) == expected != first
    assert f"At a prevalence of {typed}," in page.inner_text("#findings")
    for wrong in ("5", "abc", "0", "100%", "", "1/0"):
        page.fill("#prevalence", wrong)
        assert "has not changed" in page.inner_text("#status")
        assert ppv_column(page) == expected
    page.click("#reset")
    assert ppv_column(page) == first


def test_rows_with_their_own_prevalences_follow(opened):
    frame = random_tables(2).assign(prevalence=[0.01, 0.31])
    page = opened(frame.pv.report())
    page.fill("#prevalence", "31%")
    assert ppv_column(page) == frame.pv.ci(prevalence=0.31).pv.format()["ppv"].tolist()


def test_on_a_phone_without_javascript(opened):
    report = two_tests().pv.report(pool=True, by="test", prevalence="5%")
    page = opened(report, java_script_enabled=False, viewport={"width": 360, "height": 700})
    assert "at a prevalence of 5%" in page.inner_text("#findings")
    assert not page.locator("#control").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_in_a_notebooks_frame(opened):
    page = opened(PANEL[5:7].pv.report(prevalence="5%")._repr_html_()).frames[1]
    page.fill("#prevalence", "20%")
    assert ppv_column(page) == PANEL[5:7].pv.ci(prevalence=0.2).pv.format()["ppv"].tolist()


@pytest.mark.parametrize("name", ["Rapid\u202e", "Rapid\u2067", "בדיקה מהירה", "اختبار"])
def test_a_name_does_not_reorder_the_numbers_after_it(name, opened):
    frame = subjects(markers=1).rename(columns={"m0": name})
    page = opened(frame.pv.report(truth="ill", cutoff=0.5, prevalence="7%"))
    lefts = page.evaluate("""() => {
        const node = document.querySelector("tbody th").firstChild, range = document.createRange();
        return [...node.data].map((_, i) => {
            range.setStart(node, i);
            range.setEnd(node, i + 1);
            return range.getBoundingClientRect().left;
        });
    }""")
    of_name, of_cutoff = lefts[:5], lefts[-len("≥ 0.5") :]
    assert [max(of_name), *of_cutoff] == sorted([max(of_name), *of_cutoff])
