"""The compiled templates that are kept between runs, tried on a folder of the test's own."""

import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jinja2
import pytest
from helpers.support import contents

from paretomatch.report.template_cache import cache_for

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")


class Site:
    """One template, and a module that stands for the filters."""

    def __init__(self, folder):
        self.folder, self.kept = folder, folder / "__pycache__"
        self.template, self.module = folder / "page.html", folder / "filters.py"
        self.template.write_text("{{ 'a' | mark }} {{ name }}")
        self.module.write_text("!")

    def render(self):
        """Returns the page as a new process would make it, and whether it had to be compiled."""
        compiled, mark = [], self.module.read_text()

        class Watched(jinja2.Environment):
            def compile(self, *arguments, **keywords):
                compiled.append(arguments)
                return super().compile(*arguments, **keywords)

        loader = jinja2.FileSystemLoader(self.folder)
        environment = Watched(loader=loader, bytecode_cache=cache_for([str(self.module)]))
        environment.filters["mark"] = lambda text: text + mark
        return environment.get_template("page.html").render(name="Zelda"), bool(compiled)

    @property
    def file(self):
        [file] = self.kept.iterdir()
        return file


COMPILED, LOADED = ("a! Zelda", True), ("a! Zelda", False)


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.setattr(sys, "pycache_prefix", None)
    return Site(tmp_path)


def test_a_template_is_compiled_once_and_its_data_is_not_kept(site):
    assert [site.render(), site.render()] == [COMPILED, LOADED]
    assert b"Zelda" not in site.file.read_bytes()


def test_any_change_is_seen_even_with_the_same_size_and_date(site, monkeypatch):
    site.render()
    before = site.template.stat()
    site.template.write_text("{{ 'b' | mark }} {{ name }}")
    os.utime(site.template, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert site.render() == ("b! Zelda", True)
    site.module.write_text("?")
    assert site.render() == ("b? Zelda", True)
    monkeypatch.setattr(jinja2, "__version__", "0.0")
    assert site.render() == ("b? Zelda", True)


def test_a_damaged_file_is_replaced(site):
    site.render()
    whole = site.file.read_bytes()
    assert b"a! " in whole
    for damaged in (b"", whole[:5], whole[:-1], whole.replace(b"a! ", b"b! ")):
        site.file.write_bytes(damaged)
        assert [site.render(), site.render()] == [COMPILED, LOADED]


def test_a_folder_that_cannot_be_made_or_written_is_done_without(site, monkeypatch):
    site.kept.write_text("a file in the way")
    assert [site.render(), site.render()] == [COMPILED, COMPILED]
    site.kept.unlink()

    def refuse(*_, **__):
        raise PermissionError

    # Permissions alone would not stop root.
    for step in ("mkdir", "open", "replace"):
        with monkeypatch.context() as patch:
            patch.setattr(os, step, refuse)
            assert [site.render(), site.render()] == [COMPILED, COMPILED]
        assert list(site.kept.glob("*")) == []
    assert cache_for([str(site.folder / "missing.py")]) is None


@pytest.mark.parametrize(("name", "value"), [("dont_write_bytecode", 1), ("pycache_prefix", "x")])
def test_nothing_is_written_where_python_writes_nothing(site, monkeypatch, name, value):
    monkeypatch.setattr(sys, name, value)
    assert site.render() == COMPILED and not site.kept.exists()


@posix_only
@pytest.mark.parametrize("right", [stat.S_IWGRP, stat.S_IWOTH])
def test_nothing_is_loaded_that_others_could_have_written(site, right):
    site.render()
    site.file.chmod(0o644 | right)
    assert [site.render(), site.render()] == [COMPILED, LOADED]
    site.kept.chmod(0o755 | right)
    assert site.render() == COMPILED
    site.file.unlink()
    assert site.render() == COMPILED and contents(site.kept) == {}


@posix_only
def test_nothing_is_loaded_from_another_user(site, monkeypatch):
    site.render()
    lstat = Path.lstat
    for foreign in (site.kept, site.file):

        def as_a_strangers(path, foreign=foreign):
            found = lstat(path)
            return os.stat_result((*found[:4], 54321, *found[5:])) if path == foreign else found

        monkeypatch.setattr(Path, "lstat", as_a_strangers)
        assert site.render() == COMPILED


@posix_only
def test_no_link_is_followed(site):
    site.render()
    site.kept.symlink_to(site.kept.rename(site.folder / "elsewhere"))
    assert site.render() == COMPILED


@posix_only
def test_a_loose_umask_does_not_open_it_to_others(site):
    before = os.umask(0)
    try:
        assert [site.render(), site.render()] == [COMPILED, LOADED]
    finally:
        os.umask(before)


def test_processes_that_replace_each_others_code_get_their_own_pages(site):
    script = """if True:
        import sys, jinja2
        from paretomatch.report.template_cache import cache_for
        sys.dont_write_bytecode, sys.pycache_prefix = False, None
        folder, module, mark = sys.argv[1:]
        for _ in range(200):
            loader, cache = jinja2.FileSystemLoader(folder), cache_for([module])
            environment = jinja2.Environment(loader=loader, bytecode_cache=cache)
            environment.filters["mark"] = lambda text: text + mark
            print(environment.get_template("page.html").render(name="Zelda"))
    """

    def pages(mark):
        (module := site.folder / f"{mark}.py").write_text(mark)
        command = [sys.executable, "-c", script, site.folder, module, mark]
        return subprocess.check_output(command, text=True).splitlines()

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(pages, "xy")) == [["ax Zelda"] * 200, ["ay Zelda"] * 200]
    assert site.file.name.startswith("page.html")
