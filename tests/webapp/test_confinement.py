import os

import billiard

from processing import cores
from webapp.runtime import confinement


def test_a_job_uses_every_core_from_within_one_of_celerys_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)

    def job():
        workers = set(cores.on_every_core(lambda _: os.getpid(), range(8)))
        (tmp_path / "others").write_text(str(len(workers - {os.getpid()})))

    worker = billiard.Process(target=confinement.run, args=(job, lambda: True, 60, 2**30))
    worker.daemon = True
    worker.start()
    worker.join()
    assert int((tmp_path / "others").read_text()) > 0
