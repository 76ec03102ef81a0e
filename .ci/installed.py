"""Check that a wheel and a git URL each open the course from an empty folder.

python .ci/installed.py SCRATCH_FOLDER
"""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))


def check(source: str, home: Path) -> None:
    """Install mrlib alone into a new environment that borrows this one's dependencies."""
    import browser

    venv.create(home / "venv", symlinks=True)
    python = home / "venv/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", str(python), "install", "--quiet"]
    subprocess.run([*pip, "--no-deps", source], check=True)
    packages = next((home / "venv/lib").glob("*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (home / "venv/share").symlink_to(Path(sys.prefix) / "share")
    (home / "course").mkdir()
    where = [python, "-c", "import mrlib; print(mrlib.__file__)"]
    assert subprocess.check_output(where, cwd=home, text=True).startswith(str(packages))
    assert (home / "venv/etc/jupyter/jupyter_server_config.d/mrlib.json").exists()
    with browser.lab(home / "course", python) as page:
        browser.command(page, "notebook:run-all-cells")
        page.locator("img.widget-image").first.wait_for(state="attached")
    copied = {path.name for path in (home / "course").glob("*.ipynb")}
    assert copied == {path.name for path in (ROOT / "notebooks").glob("*.ipynb")}
    print(f"Installed from a {home.name}, the course opens and runs.")


if __name__ == "__main__":
    scratch = Path(sys.argv[1])
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", str(scratch)]
    subprocess.run([*build, str(ROOT)], check=True)
    check(str(next(scratch.glob("mrlib-*.whl"))), scratch / "wheel")
    check(f"git+{ROOT.as_uri()}", scratch / "git URL")
