"""What import-linter cannot see: private names that one package reads from another."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter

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


def test_no_rust_modules_import_each_other_in_a_circle():
    """A module that declares others, such as mod.rs, only counts for what it defines itself."""
    source, imports = ROOT / "rust/core/src", {}
    paths = (path for path in source.rglob("*.rs") if "tests" not in str(path.relative_to(source)))
    files = {
        tuple(p for p in path.relative_to(source).with_suffix("").parts if p != "mod"): path
        for path in paths
    }
    for module, path in files.items():
        code = path.read_text().split("#[cfg(test)]\nmod tests {")[0]
        imports[module] = set()
        for root, stem, names in re.findall(
            r"^use (crate|super)((?:::\w+)*)(?:::\{(.*?)\})?;", code, re.M | re.S
        ):
            for name in re.findall(r"[\w:]+", names) or [""]:
                parts = (
                    *(module[:-1] if root == "super" else ()),
                    *filter(None, f"{stem}::{name}".split("::")),
                )
                target = next(
                    (parts[:n] for n in range(len(parts), 0, -1) if parts[:n] in files), module
                )
                imports[module] |= {target} - {module[:n] for n in range(len(module) + 1)}
        # `Market` reaches the others through the folder's own list of names.
        if re.search(r"^use (super|crate::school)::\{?[\w, ]*\bMarket\b", code, re.M):
            imports[module].add(("school", "market"))
    assert sum(map(len, imports.values())) > 200
    TopologicalSorter(imports).prepare()
