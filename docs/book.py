"""Build the course as a static HTML book, from the notebooks as they are saved.

python docs/book.py [FOLDER]
"""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

import mrlib as mr
from mrlib.course.chapters import shipped

ROOT = Path(__file__).resolve().parents[1]
MODULES = ["datasets", "burnham", "single_release", "drift"]
RESULTS = [
    "likelihood.fit.Fit",
    "likelihood.redundancy.Redundancy",
    "likelihood.symbolic.SymbolicRedundancy",
    "likelihood.posterior.Posterior",
    "likelihood.judging.Comparison",
    "likelihood.judging.Bootstrap",
    "likelihood.repeating.Repeated",
    "likelihood.multinomial.Multinomial",
    "likelihood.chisquare.ChiSquare",
    "abundance.estimate.Estimate",
    "abundance.linear.LinearEstimate",
    "abundance.jackknife.Jackknife",
    "survival.sites.ClosedForm",
]


def reference() -> str:
    parts = ["API reference\n============="]
    for title, owner in {"mrlib": mr, **{f"mrlib.{m}": getattr(mr, m) for m in MODULES}}.items():
        parts.append(f"{title}\n{'-' * len(title)}")
        for name in sorted(set(owner.__all__) - set(MODULES)):
            kind = "autoclass" if isinstance(getattr(owner, name), type) else "autofunction"
            parts.append(f".. {kind}:: {owner.__name__}.{name}")
    parts += ["Results\n-------", *(f".. autoclass:: mrlib.{name}()" for name in RESULTS)]
    return "\n\n".join(parts) + "\n"


def contents(caption: str, pages: list[str]) -> str:
    return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(pages) + "\n```\n"


def build(output: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        shutil.copytree(ROOT / "docs", source / "docs")
        shutil.copytree(ROOT / "notebooks", source / "notebooks")
        manual = sorted(f"docs/{page.stem}" for page in (ROOT / "docs").glob("*.md"))
        front = (ROOT / "README.md").read_text(encoding="utf-8")
        front += contents("Chapters", [f"notebooks/{chapter.stem}" for chapter in shipped()])
        (source / "index.md").write_text(
            front + contents("Manual", [*manual, "api"]), encoding="utf-8"
        )
        (source / "api.rst").write_text(reference(), encoding="utf-8")
        caches = ["--doctree-dir", str(source / "_doctrees"), "--conf-dir", str(ROOT / "docs")]
        return build_main(["--fail-on-warning", "--quiet", *caches, folder, str(output)])


if __name__ == "__main__":
    output = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist/book"
    if failed := build(output):
        sys.exit(failed)
    print(f"The book is at {output.resolve() / 'index.html'}")
