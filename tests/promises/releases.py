"""The releases that `record.py` has recorded."""

import json
import lzma
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    @property
    def interface(self):
        return json.loads((self.folder / "interface.json").read_text())

    @property
    def site(self):
        return json.loads(lzma.decompress((self.folder / "site.json.xz").read_bytes()))


RELEASES = [Release(folder) for folder in sorted(Path(__file__).with_name("recorded").iterdir())]
