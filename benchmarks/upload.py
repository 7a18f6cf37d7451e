"""A day of ten stations through the site: sent to the API, analysed by a worker, and shown."""

import argparse
import time
from contextlib import ExitStack

import psutil

from benchmarks.own_system import load_average, running
from benchmarks.real_sizes import network_records
from benchmarks.rows import each_insertion_is_found
from benchmarks.whole_commands import memory_bytes


def main(hours: float) -> None:
    paths = sorted(network_records(hours).iterdir())
    with running() as system, ExitStack() as stack:
        client, api = system.signed_in(), f"{system.url}/api/v1/uploads"
        client.headers["X-CSRFToken"] = client.cookies["csrftoken"]
        files = [("files", stack.enter_context(path.open("rb"))) for path in paths]
        start = time.perf_counter()
        (sent := client.post(api, files=files)).raise_for_status()
        print(f"Sending {hours:g} h: {time.perf_counter() - start:.1f} s")

        start, analyses = time.perf_counter(), f"{api}/{sent.json()['id']}/analyses"
        job, peak = client.post(analyses, json={}).json(), 0
        worker = psutil.Process(system.pid("worker-analysis"))
        while job["state"] in ("waiting", "running"):
            time.sleep(1)
            peak = max(peak, memory_bytes(worker))
            job = client.get(f"{analyses}/{job['id']}").json()
        assert job["state"] == "done", job
        print(f"Analysing: {time.perf_counter() - start:.1f} s, with {peak / 1e6:.0f} MB of worker")
        each_insertion_is_found((e["origin"]["time"] for e in job["results"]["events"]), hours)

        start = time.perf_counter()
        client.get(f"{system.url}/uploads/results/{job['id']}/").raise_for_status()
        print(f"The result's page: {time.perf_counter() - start:.1f} s; {load_average()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    main(parser.parse_args().hours)
