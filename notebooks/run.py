"""Run every notebook, and fail if a cell does: ``python -m notebooks.run [--store] [PATH ...]``."""

import argparse
import base64
import io
import os
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image
from traitlets.config import Config

FOLDER = Path(__file__).parent
CELL_SECONDS = 300


def shrunk(picture: str) -> str:
    """A base64 PNG with a palette, which makes it about a third of the size."""
    buffer = io.BytesIO()
    image = Image.open(io.BytesIO(base64.b64decode(picture)))
    image.convert("RGB").quantize(256).save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def tidy(notebook: NotebookNode) -> list[str]:
    """Shrink the pictures. Take out and return the warnings, which hold this machine's paths."""
    messages = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            messages += [output.text for output in cell.outputs if output.get("name") == "stderr"]
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for output in cell.outputs:
                if "image/png" in output.get("data", {}):
                    output.data["image/png"] = shrunk(output.data["image/png"])
    notebook.metadata.language_info = {"name": "python"}
    return messages


def run(path: Path, store: bool) -> None:
    """Execute one notebook in a fresh kernel."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        # A socket in a private folder needs no port, where the system has such sockets.
        socket = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        NotebookClient(
            notebook,
            config=Config(KernelManager=Config(socket)),
            timeout=CELL_SECONDS,
            record_timing=False,
            coalesce_streams=True,
            # A backend in the environment, such as agg for tests, would keep the pictures out.
            extra_arguments=["--matplotlib=inline"],
        ).execute()
    sys.stderr.writelines(tidy(notebook))
    if store:
        nbformat.write(notebook, path)


def main() -> None:
    parser = argparse.ArgumentParser(description="Run the notebooks.")
    parser.add_argument("paths", nargs="*", type=Path, help="by default, all of them")
    parser.add_argument("--store", action="store_true", help="save the fresh outputs")
    options = parser.parse_args()
    paths = options.paths or sorted(FOLDER.glob("*.ipynb"))
    if not paths:
        parser.error(f"{FOLDER} holds no notebook")
    for path in paths:
        print(path.name, flush=True)
        run(path, options.store)


if __name__ == "__main__":
    main()
