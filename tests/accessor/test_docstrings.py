"""Public docstrings follow numpydoc, and the decorator that completes them."""

import inspect
import re
import subprocess
import sys
from dataclasses import dataclass

import pytest
from every_verb import members_of
from helpers import ROOT, gene70
from numpydoc.validate import get_doc_object, validate

import pvframe
from pvframe._core.docstrings import documented
from pvframe._core.references import cited_in

# A summary may stand alone, and may be a noun phrase.
IGNORED_CHECKS = {"ES01", "SS05"}


def walk(name, value):
    """Each public function, class, method and property at or below this one, by its name."""
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from walk(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        yield name, value
        # An override with no docstring of its own shows that of its base class.
        inherited = {member for base in value.__bases__ for member in dir(base)}
        for member in members_of(value):
            attribute = getattr(value, member, None)
            if member[0] != "_" and (attribute.__doc__ or member not in inherited):
                yield from walk(f"{name}.{member}", attribute)
    elif inspect.isfunction(value) or inspect.ismethod(value) or isinstance(value, property):
        yield name, value


PUBLIC = dict([*walk("pvframe", pvframe), *walk("df.pv.plot", type(gene70().pv.plot))])


def test_the_walk_reaches_every_kind_of_object():
    assert {"df.pv.plot.forest", "pvframe.PredictiveValues.ci"} <= set(PUBLIC)
    assert {
        "pvframe.Beta.from_mean",
        "pvframe.methods.Method.interval",
        "pvframe.methods.Wilson",
        "pvframe.sample_size.one_test",
    } <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_is_valid(name):
    errors = validate(get_doc_object(PUBLIC[name]))["errors"]
    # `Table` has private fields, which its constructor takes too.
    errors = [error for error in errors if not re.match(r"Parameters {('_\w+'(, )?)+}", error[1])]
    assert [error for error in errors if error[0] not in IGNORED_CHECKS] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_each_cited_year_has_a_reference(name):
    text, _, references = PUBLIC[name].__doc__.partition("References\n")
    for year in re.findall(r"\((\d{4})[a-z]?\)", text):
        assert year in references


@pytest.mark.parametrize("name", [name for name in PUBLIC if getattr(PUBLIC[name], "source", "")])
def test_a_method_cites_its_source(name):
    listed = " ".join(PUBLIC[name].__doc__.split())
    references = cited_in(PUBLIC[name].source)
    assert references
    assert all(reference in listed for reference in references)


SHARED = {
    "level": """float
        The level, as in
        Wilson (1927).""",
    "a": "int\nThe shared entry.",
    "seed": "int\nThe seed.",
    "unused": "str\nIt is in no signature.",
}
COMPLETED = """Summarize.

Parameters
----------
level : float
    The level, as in
    Wilson (1927).
a, b : str
    Its own entry.

    A second paragraph.
seed : int
    The seed.
**options
    The rest.

Notes
-----
See Holm's
(1979) rule.

References
----------
.. [1] Holm S. A simple sequentially rejective multiple test procedure. Scand J Stat
   1979;6:65–70.
.. [2] Wilson EB. Probable inference, the law of succession, and statistical inference.
   J Am Stat Assoc 1927;22:209–212. doi:10.1080/01621459.1927.10502953

Examples
--------
>>> 1
1
"""


def test_parameters_and_references_are_filled_in():
    @documented(SHARED)
    def method(self, level, a, b, *, seed=0, **options):
        """Summarize.

        Parameters
        ----------
        **options
            The rest.
        a, b : str
            Its own entry.

            A second paragraph.

        Notes
        -----
        See Holm's
        (1979) rule.

        Examples
        --------
        >>> 1
        1
        """

    assert method.__doc__ == COMPLETED


def test_a_class_gets_the_parameters_of_its_constructor():
    @documented(SHARED)
    @dataclass
    class Options:
        """Summarize."""

        seed: int = 0

    assert Options.__doc__ == "Summarize.\n\nParameters\n----------\nseed : int\n    The seed.\n"


@pytest.mark.parametrize(
    ("text", "journals"),
    [
        ("(Begg and Greenes, 1983)", ["Biometrics 1983;39"]),
        ("Newcombe (1998), method 4", ["Stat Med 1998;17:857"]),
        ("Newcombe (1998b)", ["Stat Med 1998;17:873"]),
        ("Gart and\n    Nam (1988)", ["Biometrics 1988;44:323"]),
        ("Wilson's limits in 1927", []),
    ],
)
def test_citations_are_recognized(text, journals):
    for journal, reference in zip(journals, cited_in(text), strict=True):
        assert journal in reference


def test_the_package_runs_without_docstrings():
    script = "import pvframe as p; p.methods.GartNam(); print(p.sample_size.one_test.__doc__)"
    run = subprocess.run([sys.executable, "-OO", "-c", script], cwd=ROOT, capture_output=True)
    assert run.stdout.strip() == b"None", run.stderr
