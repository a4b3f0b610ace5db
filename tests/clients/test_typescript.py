import re
import shutil

import pytest


@pytest.fixture(scope="module")
def project(require, run, beam, tmp_path_factory):
    """The example, built in a copy beside the OpenAPI document, which leaves the checkout alone."""
    require("node", "npm")
    source = beam.ROOT / "examples/typescript"
    if not (source / "node_modules").is_dir():
        pytest.skip("the TypeScript packages are not installed: npm install --prefix examples/typescript")
    tmp_path = tmp_path_factory.mktemp("checkout")
    shutil.copytree(beam.ROOT / "openapi", tmp_path / "openapi")
    copy = tmp_path / "examples/typescript"
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("node_modules", "build", "*.d.ts"))
    (copy / "node_modules").symlink_to(source / "node_modules")
    built = run("npm", "run", "build", "--prefix", copy)
    assert built.returncode == 0, built.stdout + built.stderr
    return copy


def test_compiles_and_finds_its_mode(run, project):
    done = run("npm", "start", "--prefix", project)

    assert done.returncode == 0, done.stderr
    ((hz, per_cent),) = re.findall(r"([\d.]+) Hz, damping ([\d.]+) %", done.stdout)
    assert float(hz) == pytest.approx(40, rel=1e-3)
    assert float(per_cent) == pytest.approx(1, rel=0.02)
    assert "verdict: good" in done.stdout
    assert "From a file: 1 mode" in done.stdout


def test_the_compiler_refuses_what_the_contract_does_not_have(run, project):
    client = project / "client.ts"
    wrong = client.read_text().replace("damping_ratio", "damping").replace("sampleRateHz }", '"fast" }')
    client.write_text(wrong.replace("file: [new", 'file: ["decay.csv", new'))

    built = run(project / "node_modules/.bin/tsc", "--project", project, "--noEmit")

    assert built.returncode != 0
    assert "Property 'damping' does not exist" in built.stdout
    assert "Type 'string' is not assignable to type 'number'" in built.stdout
    assert re.search(r"Type 'string' is not assignable to type .*arrayBuffer", built.stdout)  # a Blob, spelt out
