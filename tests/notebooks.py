"""Cells in a real Jupyter kernel."""

import nbformat
from nbclient import NotebookClient


def execute(folder, *cells):
    """Each cell's outputs, and every state that its displays went through."""
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    displayed = []

    class Client(NotebookClient):
        def process_message(self, message, *arguments):
            if message["msg_type"] in ("display_data", "update_display_data"):
                displayed.append(message["content"]["data"].get("text/html", ""))
            return super().process_message(message, *arguments)

    resources = {"metadata": {"path": str(folder)}}
    Client(notebook, timeout=240, resources=resources).execute()
    return [cell.outputs for cell in notebook.cells], displayed


def printed(outputs, stream="stdout"):
    return "".join(output.text for output in outputs if output.get("name") == stream)
