"""`compile`: the numerical code, ahead of its first use."""

from typing import Any

from webapp.analysis.command import FileCommand


class Command(FileCommand):
    help = "Compile the numerical code now, so that no later command waits for it."

    def handle(self, *args: str, **options: Any) -> None:
        from processing.workflows.compiling import compile_kernels

        with self.progress("Compiling") as progress:
            compile_kernels(progress)
