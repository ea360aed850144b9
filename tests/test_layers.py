"""What import-linter cannot see: private names that one package reads from another."""

import ast
from collections import defaultdict

from helpers.support import ROOT

SOURCE = ROOT / "python/paretomatch"


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def defined(tree):
    """Yields the names that a module's classes give their members."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr
        for member in node.body if isinstance(node, ast.ClassDef) else ():
            if isinstance(member, ast.FunctionDef):
                yield member.name
            elif isinstance(member, ast.AnnAssign):
                yield member.target.id


def trespasses(sources):
    """Returns each use of a private member outside its package, or name outside its module."""
    trees = {path: ast.parse(text) for path, text in sources.items()}
    homes = defaultdict(set)
    for path, tree in trees.items():
        for name in filter(is_private, defined(tree)):
            homes[name].add(path.split("/")[0])
    found = []
    for path, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and node.attr in homes:
                if path.split("/")[0] not in homes[node.attr]:
                    found.append(f"{path}: {node.attr}")
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("paretomatch."):
                found += [f"{path}: {each.name}" for each in node.names if is_private(each.name)]
    return found


def test_no_private_name_is_read_across_packages():
    sources = {
        path.relative_to(SOURCE).as_posix(): path.read_text(encoding="utf-8")
        for path in SOURCE.rglob("*.py")
    }
    assert trespasses(sources) == []
    planted = {"report/x.py": "from paretomatch.model.assemble import _take\nmarket._data"}
    assert trespasses(sources | planted) == ["report/x.py: _take", "report/x.py: _data"]
    for template in SOURCE.glob("*/templates/*.html"):
        assert "._" not in template.read_text(encoding="utf-8")
