import io
import os
import shlex
import sys
from functools import cache

import pytest

from pvframe import PredictiveValues
from pvframe._cli.commands import verbs
from pvframe._cli.main import build_parser, main

os.environ["MPLBACKEND"] = "Agg"


@cache
def parser_for(*methods):
    """Building it takes longer than most commands do. Some tests add a verb, and need a new one."""
    return build_parser()


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Run commands that are joined by " | ", and return the last one's status and both streams."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "pvframe._cli.main.build_parser",
        lambda: parser_for(*(getattr(PredictiveValues, verb) for verb in verbs.names())),
    )

    def run(line):
        output = ""
        for command in line.split(" | "):
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(output.encode())))
            status = main(shlex.split(command))
            output, messages = capsys.readouterr()
            if status:
                break
        return status, output, messages

    return run
