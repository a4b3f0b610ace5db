"""Run the checks of the public measurements on a fresh service, and fail if fewer hold than are recorded here."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from benchmarks.serving.harness import Service

# Of 102. Raise it when more hold. It lies two under the count, as a close call may tip on another processor.
FEWEST = 89
FOLDER = Path(__file__).parents[2] / "shared/measured"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=FOLDER, help="the measurements, with their check.py")
    script = parser.parse_args().folder / "check.py"
    if not script.exists():
        print("The measurements are not here, so their checks were not run.")
        return
    with Service(workers=1) as service:
        run = subprocess.run([sys.executable, script, "--url", service.url], capture_output=True, text=True)
    print(run.stdout, run.stderr, sep="", end="")
    held = re.search(r"^(\d+) of \d+ hold", run.stdout, re.MULTILINE)
    if not held or int(held[1]) < FEWEST:
        sys.exit(f"At least {FEWEST} checks have to hold.")


if __name__ == "__main__":
    main()
