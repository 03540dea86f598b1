"""Install from a wheel and from a git URL, each in clean environments, and run the demos and a map.

With --lowest, install instead the oldest versions that pyproject.toml allows, and run the tests.
"""

import itertools
import os
import pty
import select
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command, **options):
    return subprocess.run([str(word) for word in command], check=True, **options)


def install(folder, *requirements):
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin" / "python", "-m", "pip", "install", "-q", "--no-compile", *requirements)
    return folder / "bin"


def drive_demo(program, folder):
    """Through a real terminal: read the demo, krige it, and leave through FIN."""
    ours, theirs = pty.openpty()
    environment = os.environ | {
        "TERM": "xterm-256color",
        "LC_ALL": "C.UTF-8",
        "GEOPAQ_STATE": str(folder),
    }
    child = subprocess.Popen(
        [program, "--demo"], stdin=theirs, stdout=theirs, stderr=theirs, cwd=folder, env=environment
    )
    steps = (
        (b"348 rows", b"\x12ke"),
        (b"Fitted model", b"\r"),
        (b"Cells kriged", b"bf\r"),
        (b"To resume", b""),
    )
    try:
        for awaited, keys in steps:
            seen, deadline = b"", time.monotonic() + 120
            while awaited not in seen:
                if time.monotonic() > deadline:
                    raise SystemExit(f"geopaq --demo never showed {awaited}: {seen[-500:]}")
                seen += os.read(ours, 65536) if select.select([ours], [], [], 1)[0] else b""
            os.write(ours, keys)
        assert child.wait(60) == 0
    finally:
        child.kill()


def draw_map(program, folder, has_extras):
    """A table needs no extra. Without them, a picture is refused with the name of its extra."""
    shutil.copy(ROOT / "docs" / "wells.csv", folder)
    command = [program, "map", "wells.csv", "--value", "Nitrate", "--missing", "n.d."]
    command += ["--below", "half"]
    table = run(*command, cwd=folder, capture_output=True).stdout
    assert b"value,variance,lower,upper" in table.splitlines()[0]
    for name, extra in (("map.png", b"figures"), ("map.tif", b"gis"), ("map.nc", b"netcdf")):
        done = subprocess.run([*command, "-o", name], cwd=folder, capture_output=True, check=False)
        assert (done.returncode == 0) == (folder / name).exists() == has_extras, done.stderr
        assert has_extras or (extra in done.stderr and b"Traceback" not in done.stderr)


def check(folder, requirement):
    program = install(folder / "environment", requirement) / "geopaq"
    for name in ("replayed", "driven", "mapped"):
        (folder / name).mkdir()
    report = run(program, "run", "--demo", cwd=folder / "replayed", capture_output=True).stdout
    assert b"186.712" in report and len(list((folder / "replayed").glob("PAQ.*"))) == 8
    drive_demo(program, folder / "driven")
    draw_map(program, folder / "mapped", has_extras="[all]" in requirement)
    shutil.rmtree(folder)
    print(f"Both demos and the map run from {requirement}", flush=True)


def check_lowest(folder):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    optional = (needs for name, needs in extras.items() if name not in ("all", "dev"))
    needs = itertools.chain(project["dependencies"], *optional)
    pins = [need.split(",")[0].replace(">=", "==") for need in needs]
    python = install(folder / "lowest", f"{ROOT}[dev]", *pins) / "python"
    run(
        python,
        "-m",
        "pytest",
        "-q",
        "-n",
        "2",
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )


def check_all(folder):
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, stdout=subprocess.DEVNULL)
    (wheel,) = folder.glob("*.whl")
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"geopaq"}, tops
    # Older versions of pip refuse a git URL that names no host.
    repository = ROOT.as_uri().replace("file://", "git+file://localhost")
    for source, extra in itertools.product((wheel.as_uri(), repository), ("", "[all]")):
        check(folder / "case", f"geopaq{extra} @ {source}")


with tempfile.TemporaryDirectory() as temporary:
    (check_lowest if "--lowest" in sys.argv else check_all)(Path(temporary))
