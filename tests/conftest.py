import gc

gc.set_threshold(50_000)  # as webapp.cli does

pytest_plugins = [
    "tests.fixtures.services",
    "tests.fixtures.system",
    "tests.fixtures.serving",
    "tests.fixtures.seedlink",
    "tests.fixtures.browser",
    "tests.fixtures.alerts",
    "tests.fixtures.jobs",
    "tests.fixtures.scheduling",
]


def pytest_collection_finish():
    """Or each full collection would look through every module and test."""
    gc.freeze()
