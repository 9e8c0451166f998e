"""The public interface, and the direction of imports."""

import ast
import inspect
import pkgutil
import re
import shlex
import subprocess
import sys
import tomllib

import pandas as pd
import pytest
from every_verb import members_of
from helpers import ROOT, gene70, subjects, two_tests
from releases import assert_line_stands, subject_of

import pvframe
from pvframe._cli.main import build_parser

PACKAGE = ROOT / "pvframe"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(
        inspect.Signature(
            [one.replace(annotation=one.empty) for one in parameters if one.name[0] != "_"]
        )
    )


def describe(name, value):
    if inspect.ismodule(value):
        for member in sorted(set(value.__all__) - {"__version__"}):
            yield from describe(f"{name}.{member}", getattr(value, member))
        return
    yield name + (signature(value) if inspect.isroutine(value) or inspect.isclass(value) else "")
    if inspect.isclass(value):
        for member in sorted(members_of(value)):
            if member[0] != "_" and not isinstance(
                members_of(value)[member], str | bool | pvframe.Beta | None
            ):
                found = getattr(value, member)
                if inspect.isroutine(found) or isinstance(found, property):
                    yield from describe(f"{name}.{member}", found)


def interface():
    frame = gene70(prevalence=0.07)
    yield from describe("pvframe", pvframe)
    for plot in (name for name in dir(frame.pv.plot) if name[0] != "_"):
        yield f"df.pv.plot.{plot}{signature(getattr(frame.pv.plot, plot))}"
    for call in (
        "ci()", "ci(['logit'])", "ci(layout='long')", "ci().pv.format()",
        "ci(layout='long').pv.format()",
        "first_positive()", "accuracy()", "agreement(overall=True, kappa=True)", "coverage()",
        "coverage(['logit'])", "pool(prevalence=0.1)", "pool(prevalence=0.1).pv.format()",
    ):  # fmt: skip
        columns = eval(f"frame.pv.{call}").columns
        yield f"df.pv.{call}: {' '.join(columns if 'pool' in call else columns[5:])}"
    yield "df.pv.tabulate(): " + " ".join(
        pd.DataFrame({"a": [1], "b": 2}).pv.tabulate("a", cutoff=1)
    )
    people, paired = (
        subjects(markers=2),
        gene70(comparator_tp=25, comparator_fp=10, both_tp=24, both_fp=6),
    )
    frames = {"people": people, "paired": paired, "review": two_tests(), "counts": gene70()}
    for call in (
        "people.pv.tabulate('ill', cutoff=1, against='m1')",
        "people.pv.tabulate('ill', cutoff=1, cluster='m1')",
        "people.pv.best_cutoff('ill', folds=2, prevalence=0.1)",
        "people.pv.auc('ill', against='m1')",
        "paired.pv.compare(prevalence=0.1)",
        "paired.pv.compare(prevalence=0.1, scale='ratio')",
        "counts.pv.meets(sensitivity=0.5)",
        "counts.pv.findings(prevalence=0.1)",
        "counts.pv.ci(prevalence=0.1, record=True)",
        "review.pv.pool(details=True)",
        "review.pv.compare_pooled('test', against='B', prevalence=0.1)",
        "review.pv.leave_one_out('test', prevalence=0.1)",
        "review.pv.meta_regression('paper')",
        "review.pv.meta_regression('paper', at=3, prevalence=0.1)",
        "review.pv.compare(between='test', against='B', prevalence=0.1)",
        "people.pv.combine_markers('ill', folds=2)",
        "paired.pv.combine_tests('both', prevalence=0.1)",
        "people.pv.tabulate('ill', cutoff=1).pv.findings(prevalence=0.1, count_indeterminate=True)",
    ):
        yield f"{call}: {' '.join(eval(call, frames).columns)}"
    yield "ValidationError.failures: " + " ".join(pvframe.ValidationError("").failures)
    yield "list_methods(): " + " ".join(pvframe.list_methods()["name"])
    commands = dict(build_parser()._actions[-1].choices)
    for name, plan in commands["sample-size"]._actions[-1].choices.items():
        commands[f"sample-size {name}"] = plan
    for name, command in commands.items():
        yield f"pvframe {name}: {' '.join(sorted(command._option_string_actions))}"


def test_the_interface_is_the_pinned_one():
    assert list(interface()) == (ROOT / "tests" / "public_interface.txt").read_text().splitlines()


@pytest.mark.parametrize("release", ["release_1", "release_1_1"])
def test_each_line_of_a_release_still_stands(release):
    current = {subject_of(line): line for line in interface()}
    for line in (ROOT / "tests" / release / "interface.txt").read_text().splitlines():
        assert_line_stands(line, current[subject_of(line)])


def test_nothing_is_public_by_accident():
    modules = {module.name for module in pkgutil.iter_modules([str(PACKAGE)])}
    assert {name for name in modules if name[0] != "_"} == {
        "dask",
        "methods",
        "sample_size",
        "schemas",
    }
    for module in (pvframe, pvframe.methods, pvframe.sample_size, pvframe.schemas):
        assert {name for name in dir(module) if name[0] != "_"} - {"dask"} <= set(module.__all__)
    assert (PACKAGE / "py.typed").exists()


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = [node.module] if isinstance(node, ast.ImportFrom) else []
            yield from (".".join([*start, alias.name]).split(".") for alias in node.names)


def test_imports_run_down_the_table_in_the_manual():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?`) \|", page, re.MULTILINE)
    depth = {name: at for at, row in enumerate(rows) for name in re.findall(r"\w+", row)}
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for package, *inside in imports(path):
            if package == "pvframe":
                assert inside[0] == part or depth[inside[0]] > depth[part], (path, inside)
            assert package not in ("pandas", "pandera") or depth[part] < depth["methods"], path


def test_without_extras_the_main_job_runs_and_the_rest_says_what_to_install(tmp_path):
    script = """
import io, sys
sys.modules.update(dict.fromkeys(["matplotlib", "dask", "python_calamine", "xlsxwriter", "tqdm"]))
import pandas as pd, pvframe
results = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32}).pv.ci(prevalence=0.07)
pvframe.write_table(results, sys.argv[1])
assert len(pvframe.read_table(sys.argv[1])) == 1
read, load = lambda: pvframe.read_table(io.BytesIO(b"PK\\3\\4")), lambda: __import__("pvframe.dask")
for call in (results.pv.plot.forest, read, load, results.pv.report, results.pv.progress_ci):
    try:
        call()
    except ImportError as error:
        print(error)
"""
    printed = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "a.csv"],
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    advice = dict(re.findall(r"pvframe\[(\w+)\].*pip install (.*)", printed))
    assert list(advice) == ["plot", "files", "dask", "report", "progress"]
    for extra, packages in advice.items():
        assert shlex.split(packages) == [one.split(">=")[0] for one in extras[extra]]
