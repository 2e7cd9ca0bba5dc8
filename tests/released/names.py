"""Rewrites names.txt from the releases' source: `python -m tests.released.names`."""

import ast
from collections import defaultdict
from pathlib import Path

from tests.lab.needs import ROOT
from tests.lab.processes import run

RELEASES = "355f242", "e096d5a", "1840869"


def _defined(body):
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield node.name
            yield from (f"{node.name}.{member}" for member in _defined(node.body))
        elif isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            yield from ast.literal_eval(node.value)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                names = target.elts if isinstance(target, ast.Tuple) else [target]
                yield from (it.id for it in names if isinstance(it, ast.Name))


def _is_public(dotted):
    return "._" not in f".{dotted}" and dotted != "log"


def released_names():
    found, git = defaultdict(set), ("git", "-C", ROOT)
    for release in RELEASES:
        for file in run(*git, "ls-tree", "-r", "--name-only", f"{release}:daemon").stdout.split():
            module = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            if file.endswith(".py") and _is_public(module):
                tree = ast.parse(run(*git, "show", f"{release}:daemon/{file}").stdout)
                found[module].update(filter(_is_public, _defined(tree.body)))
    return found


if __name__ == "__main__":
    lines = (" ".join([f"{it}:", *sorted(names)]) for it, names in sorted(released_names().items()))
    Path(__file__).with_suffix(".txt").write_text("\n".join(lines) + "\n")
