import re
from pathlib import Path

import modalid.inputs
from modalid.contract.options import FileOptions

IN_THE_API_PAGE = {"json", "geometry", "local_files.py", "naming.py"}
DOCUMENTED = set(re.findall(r"`(\w+)`", (Path(__file__).parents[2] / "docs/formats.md").read_text(encoding="utf-8")))


def test_every_code_and_option_is_documented():
    paths = [path for path in Path(modalid.inputs.__file__).parent.rglob("*.py") if not IN_THE_API_PAGE & {*path.parts}]
    sources = "".join(path.read_text(encoding="utf-8") for path in paths)
    codes = set(re.findall(r'(?:Error|Notice|\.warn)\(\s*"(\w+)",', sources))
    assert {"sample_rate_missing", "resampled"} <= codes
    assert (codes | set(FileOptions.model_fields)) - DOCUMENTED == set()
