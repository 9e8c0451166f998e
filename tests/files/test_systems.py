"""What differs between operating systems, with each system's behaviour imitated."""

import errno
import os
import sys

import pytest
from helpers import gene70

import pvframe
from pvframe._cli.main import main
from pvframe._core import memory

MB = 1 << 20


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/\n", {"memory.max": 100 * MB}),
        ("0::/a/b\n", {"a/b/memory.max": "max", "a/memory.max": 100 * MB}),
        ("4:memory:/docker/1\n0::/\n", {"memory/memory.limit_in_bytes": 100 * MB}),
    ],
)
def test_a_containers_limit_on_memory(groups, limits, tmp_path, monkeypatch):
    for name, text in {"groups": groups, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(text))
    monkeypatch.setattr(memory, "_OWN_CONTROL_GROUPS", tmp_path / "groups")
    monkeypatch.setattr(memory, "_CONTROL_GROUPS", tmp_path)
    assert (memory.fits(90 * MB), memory.fits(110 * MB)) == (True, False)


def test_the_memory_of_a_mac(monkeypatch):
    sizes = {"SC_PHYS_PAGES": 100, "SC_PAGE_SIZE": MB}
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(os, "sysconf", sizes.get, raising=False)
    assert (memory.fits(90 * MB), memory.fits(110 * MB)) == (True, False)


def test_a_read_only_file_is_left_alone(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        pvframe.write_table(gene70(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("code", "is_pipe", "status"),
    [(errno.EPIPE, True, 0), (errno.EINVAL, True, 0), (errno.EINVAL, False, 1)],
)
def test_a_closed_pipe_is_no_error(code, is_pipe, status, tmp_path, monkeypatch):
    def fail(options):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("pvframe._cli.commands.methods.run", fail)
    reading, writing = os.pipe()
    with open(reading), open(writing, "w") as pipe, (tmp_path / "a").open("w") as file:
        monkeypatch.setattr(sys, "stdout", pipe if is_pipe else file)
        assert main(["methods"]) == status
