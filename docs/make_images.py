"""Draw the pictures of the manual's page on exploring: ``python docs/make_images.py``.

They come from the page's own examples, so that they cannot differ from the code beside them.
"""

import io
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

DOCS = Path(__file__).parent
# A block of code, and the picture that follows it, if one does.
EXAMPLE = re.compile(r"```python\n(.*?)```\n+(?:!\[[^\]]*\]\((images/[\w-]+\.png)\))?", re.DOTALL)


def main() -> None:
    plt.switch_backend("agg")
    namespace: dict[str, Any] = {}
    for code, picture in EXAMPLE.findall((DOCS / "exploring.md").read_text(encoding="utf-8")):
        exec(code, namespace)
        if picture:
            buffer = io.BytesIO()
            plt.savefig(buffer, dpi=90)
            # A palette makes the file about a third of the size.
            Image.open(buffer).convert("RGB").quantize(256).save(DOCS / picture, optimize=True)
        plt.close("all")


if __name__ == "__main__":
    main()
