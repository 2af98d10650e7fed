"""Run the notebooks again and save them, without the timestamps that `jupyter execute` leaves in every cell.

python notebooks/refresh.py [NOTEBOOK...]
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        cell.metadata.clear()
    with TemporaryDirectory() as folder:
        place = {"metadata": {"path": folder}}
        NotebookClient(notebook, resources=place, record_timing=False, coalesce_streams=True).execute()
    nbformat.write(notebook, path)


if __name__ == "__main__":
    if shutil.which("ipopt"):
        sys.exit("Take ipopt off the PATH: the saved notebooks show the results of the embedded one.")
    for path in [Path(name) for name in sys.argv[1:]] or sorted(Path(__file__).parent.glob("*.ipynb")):
        print(path.name, flush=True)
        refresh(path)
