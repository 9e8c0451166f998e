"""The page in a real browser: it follows the reader's prevalence as Python would, offline."""

import shutil

import pandas as pd
import pytest
from helpers import every_table, random_tables, subjects, tables, two_tests
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
PREVALENCES = ["0.7%", "0.31", "1/250000", "1 in 37", "99.9%", "1e-9"]
COUNTS = [f"expected_{cell}" for cell in ("tp", "fn", "fp", "tn")]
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


def shown(page, name):
    return page.locator(f"#tables [data-value={name}]").all_text_contents()


def assert_follows(page, compute, names):
    for prevalence in PREVALENCES:
        page.fill("#prevalence", prevalence)
        expected = compute(prevalence).pv.format()[names].fillna("–")
        for name in names:
            assert shown(page, name) == expected[name].tolist(), (name, prevalence)
        for said in page.locator("#findings [data-value=ppv]").all():
            assert said.text_content() == expected["ppv"].iloc[int(said.get_attribute("data-test"))]


@pytest.mark.parametrize(
    "options", [{}, {"method": "logit"}, {"method": "melded", "alternative": "greater"}]
)
def test_counts_follow(options, opened):
    page = opened(PANEL.pv.report(prevalence="5%", **options))
    side = {"alternative": options.get("alternative", "two-sided")}

    def compute(prevalence):
        found = PANEL.pv.accuracy(**side).pv.ci(
            options.get("method"), prevalence=prevalence, **side
        )
        return found.pv.findings(prevalence=prevalence)

    assert_follows(page, compute, ["ppv", "npv", *COUNTS])


def test_a_review_follows(opened):
    frame = two_tests().assign(test=["A"] * 8 + ["B"] * 5 + ["</script><b>", "D", "D"])
    page = opened(frame.pv.report(pool=True, by="test", against="A", prevalence="5%"))
    assert not page.locator(".fixed").first.is_visible()
    assert_follows(
        page,
        lambda one: frame.pv.pool("test", prevalence=one, small_sample=True).pv.findings(),
        ["ppv", "npv", "ppv_prediction", "npv_prediction", *COUNTS],
    )
    assert "prevalence of 5%" in page.locator("figcaption:has(.fixed)").first.inner_text()
    assert page.locator(".fixed").first.is_visible()
    assert page.evaluate("[...document.images].every((one) => one.naturalWidth > 0)")


def test_the_slider_bad_typing_and_reset(opened):
    frame = subjects()
    page = opened(frame.pv.report(truth="ill", prevalence="5%"))
    first = shown(page, "ppv")
    page.locator("#slider").press("PageUp")
    typed = page.input_value("#prevalence")
    expected = frame.pv.best_cutoff("ill").pv.ci(prevalence=typed).pv.format()["ppv"].tolist()
    assert shown(page, "ppv") == expected != first
    assert f"at a prevalence of {typed}," in page.inner_text("#findings")
    for wrong in ("5", "abc", "0", "100%", "", "1/0"):
        page.fill("#prevalence", wrong)
        assert "has not changed" in page.inner_text("#status")
        assert shown(page, "ppv") == expected
    page.click("#reset")
    assert shown(page, "ppv") == first


def test_rows_with_their_own_prevalences_follow(opened):
    frame = random_tables(3).assign(prevalence=[0.01, 0.31, 0.5])
    assert_follows(opened(frame.pv.report()), lambda one: frame.pv.ci(prevalence=one), ["ppv"])


def test_on_a_phone_without_javascript(opened):
    report = two_tests().pv.report(pool=True, by="test", prevalence="5%")
    page = opened(report, java_script_enabled=False, viewport={"width": 360, "height": 700})
    assert "at a prevalence of 5%" in page.inner_text("#findings")
    assert not page.locator("#control").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_in_a_notebooks_frame(opened):
    page = opened(PANEL[5:7].pv.report(prevalence="5%")._repr_html_()).frames[1]
    page.fill("#prevalence", "20%")
    assert shown(page, "ppv") == PANEL[5:7].pv.ci(prevalence=0.2).pv.format()["ppv"].tolist()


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
