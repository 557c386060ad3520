"""`make tutorial`: the notebooks under docs/, with fresh outputs."""

from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

PATHS = sorted((Path(__file__).parent.parent / "docs").glob("*.ipynb"))


def executed(path):
    """Without what varies from run to run: a cell tagged "progress" keeps no output."""
    notebook = nbformat.read(path, as_version=4)
    # Whether a display of progress appears depends on the machine's speed.
    hush = "import sweep.waiting; sweep.waiting.SILENT_SECONDS = 1e6"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(hush))
    with TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        options = {"timeout": 300, "record_timing": False, "coalesce_streams": True}
        NotebookClient(notebook, resources=resources, **options).execute()
    del notebook.cells[0]
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        for counted in (cell, *(o for o in cell.outputs if "execution_count" in o)):
            counted.execution_count = count
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        assert not any(output.get("name") == "stderr" for output in cell.get("outputs", [])), cell
        if "progress" in cell.metadata.get("tags", []):
            cell.outputs = []
    return notebook


if __name__ == "__main__":
    for path in PATHS:
        nbformat.write(executed(path), path)
