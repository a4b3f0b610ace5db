import ast
import re
import sys
from pathlib import Path

import modalid.engine
from modalid.engine.result import FLAGS, REASONS

SOURCES = [path.read_text(encoding="utf-8") for path in Path(modalid.engine.__file__).parent.rglob("*.py")]


def test_the_engine_imports_only_numpy_scipy_and_itself():
    imported = set()
    for node in (node for source in SOURCES for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            imported |= {node.module} if isinstance(node, ast.ImportFrom) else {alias.name for alias in node.names}
    outside = {name.split(".")[0] for name in imported if not name.startswith("modalid.engine")}
    assert outside - sys.stdlib_module_names == {"numpy", "scipy"}


def test_every_flag_reason_and_code_is_documented():
    pages = [Path(__file__).parents[2] / f"docs/{name}.md" for name in ("warnings", "many-records")]
    documented = re.findall(r"`(\w+)`", "".join(page.read_text(encoding="utf-8") for page in pages))
    codes = set(re.findall(r'(?:InputError|Notice|Notice\.about)\(\s*"(\w+)",', "".join(SOURCES)))
    assert {"clipped", "too_short"} <= codes
    assert (codes | set(FLAGS) | set(REASONS)) - set(documented) == set()
