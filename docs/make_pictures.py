"""Redraw the tutorials' pictures, by running the tutorials' own code.

python docs/make_pictures.py
"""

import contextlib
import io
import re
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

TUTORIALS = Path(__file__).resolve().parent / "tutorials"


def redraw(page: Path) -> None:
    """Run the page in an empty folder, and keep the pictures that it saves."""
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()):
            exec("\n".join(blocks), {})
        for path in Path(folder).glob("*.png"):
            with Image.open(path) as picture:
                # A palette makes the file a third of the size.
                picture.convert("RGB").quantize(128).save(TUTORIALS / path.name, optimize=True)


if __name__ == "__main__":
    matplotlib.use("Agg")
    for page in sorted(TUTORIALS.glob("*.md")):
        redraw(page)
