import io
import os
import shlex
import sys

import pytest

from pvframe._cli.main import main

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Run commands that are joined by " | ", and return the last one's status and both streams."""
    monkeypatch.chdir(tmp_path)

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
