"""Install the pinned environment into .venv, then open, build or test the course.

python binder/run.py lab [FOLDER] [JupyterLab's options]
python binder/run.py lecture [CHAPTER] [Voilà's options]
python binder/run.py book [FOLDER]
python binder/run.py benchmarks [NAME ...]
python binder/run.py test [pytest's options]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = Path(os.environ.get("MRLIB_VENV", ROOT / ".venv")).resolve()
BIN = HOME / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")


def install(requirements: str) -> None:
    """Install once, and again whenever the pins change."""
    inputs = [ROOT / name for name in ("pyproject.toml", "requirements.txt", requirements)]
    digest = hashlib.sha256(bytes(ROOT) + b"".join(path.read_bytes() for path in inputs))
    done = HOME / f"installed-{Path(requirements).parent}"
    if PYTHON.exists() and done.exists() and done.read_text() == digest.hexdigest():
        return
    print(f"Installing into {HOME}. This takes a minute or two, the first time only.", flush=True)
    if not (PYTHON.exists() and any(BIN.glob("pip*"))):
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-r", requirements], cwd=ROOT):
        sys.exit("The installation failed; pip's reason is above. Mend that and run this again.")
    done.write_text(digest.hexdigest())


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this file is run by whatever Python is at hand)
        sys.exit(f"The course needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    action, *options = sys.argv[1:] or [""]
    programs = {
        "lab": ["-m", "mrlib", "lab"],
        "lecture": ["-m", "mrlib", "lecture"],
        "book": [str(ROOT / "docs/book.py")],
        "benchmarks": [str(ROOT / "benchmarks/everything.py")],
        "test": ["-m", "pytest", "-n", "auto", "--maxprocesses=4", "--dist=loadfile"],
    }
    if action not in programs:
        sys.exit(__doc__)
    install("binder/requirements.txt" if action in ("lab", "lecture") else "tests/requirements.txt")
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    if action == "test":
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the mrlib command does
    command = [str(PYTHON), *programs[action], *options]
    if os.name == "posix":
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
