"""Results are written whole or not at all, by one run at a time."""

import errno
import os
import sys
from types import SimpleNamespace

import helpers
import pytest

from undercount import InputError
from undercount.common import locking
from undercount.common.writing import staged


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_text() for path in folder.rglob("*")}


@pytest.mark.parametrize("links", [True, False])
def test_a_move_that_fails_puts_back_the_earlier_results(tmp_path, monkeypatch, links):
    for name in ("a.txt", "z.csv"):
        (tmp_path / name).write_text("old")
    before, replace = contents(tmp_path), os.replace

    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "replace", lambda old, new: (refuse if new.name == "z.csv" else replace)(old, new))
    if not links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(InputError, match=r"z\.csv.*unchanged"), staged(tmp_path) as stage:
        (stage / "b/c").mkdir(parents=True)
        for name in ("a.txt", "b/c/new.txt", "z.csv"):
            (stage / name).write_text("new")
    assert contents(tmp_path) == before


def test_a_full_disk_is_named_by_its_folder(tmp_path):
    with pytest.raises(InputError, match=f"{tmp_path}: No space left on device. Free some"), staged(tmp_path):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert contents(tmp_path) == {}


def test_the_lock_waits_on_a_mock_of_windows(tmp_path, monkeypatch, capsys):
    busy = [True, True, False]

    def lock(*_):
        if busy.pop(0):
            raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as windows:
        windows.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=lock, LK_NBLCK=2))
        windows.setattr(sys, "platform", "win32")
        windows.setattr(os, "O_TEMPORARY", 0, raising=False)
        with locking.held(tmp_path) as alone:
            assert alone and not busy
    assert capsys.readouterr().out.count("Waiting") == 1


@pytest.mark.slow
def test_a_label_that_the_console_lacks_is_shown_by_its_code(tmp_path):
    (tmp_path / "a.csv").write_text("town,tested,positive\nŁużna,10,2\nBrest,10,3\n", encoding="utf-8")
    result = helpers.undercount("serosurvey", "a.csv", "--by=town", cwd=tmp_path, PYTHONIOENCODING="cp1252")
    assert result.returncode == 0 and r"\u0141u\u017cna" in result.stdout
    assert "Łużna" in (tmp_path / "outputs/serosurvey/prevalence.csv").read_text(encoding="utf-8")
