import os

import pytest

from processing import cores
from processing.cores import on_every_core
from processing.errors import InputError


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)


def test_results_come_in_order_from_other_processes():
    factor = 3
    found = list(on_every_core(lambda n: (factor * n, os.getpid()), range(40)))
    assert [value for value, _ in found] == [3 * n for n in range(40)]
    assert os.getpid() not in {pid for _, pid in found[1:]}


def test_a_few_items_are_not_worth_a_fork():
    assert set(on_every_core(lambda _: os.getpid(), range(3))) == {os.getpid()}


def test_a_child_has_no_children():
    def inner(_):
        return len(set(on_every_core(lambda _: os.getpid(), range(5))))

    assert list(on_every_core(inner, range(4)))[1:] == [1, 1, 1]


def test_a_childs_refusal_reaches_the_caller():
    def work(n):
        if n == 5:
            raise InputError("The sixth is damaged.")

    with pytest.raises(InputError, match="sixth"):
        list(on_every_core(work, range(20)))
