"""Sweeps, here and on workers."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import psmdp


def test_each_case_is_a_solve_and_a_bad_one_stops_no_other(examples, tmp_path):
    path, vary = examples / "corridor.toml", {"drift": [0.1, 7], "start": [(0, 0), (1, 2)]}
    cases = psmdp.sweep(path, vary=vary, out=tmp_path, length=2, move_cost=2)
    assert [case.status for case in cases] == ["done", "done", "failed", "failed"]
    assert cases[1].values == {"drift": 0.1, "start": (1, 2)}
    for case in cases[:2]:
        alone = psmdp.solve(psmdp.Problem.load(path, move_cost=2, **case.values), length=2)
        assert case.result().front == alone.front
        assert case.result().policy().branches == alone.policy().branches
    with pytest.raises(psmdp.Error, match="drift"):
        cases[2].result()
    assert len((tmp_path / "cases.csv").read_text().splitlines()) == 5


def test_a_worker_finds_a_sweep_by_its_address_file(examples, tmp_path, result):
    address, stop = tmp_path / "address", threading.Event()
    with ThreadPoolExecutor() as pool:
        worker = pool.submit(psmdp.work, address_file=address, threads=1, stop=stop)
        try:
            (case,) = psmdp.sweep(
                [examples / "corridor.toml"], out=tmp_path / "out", length=4, listen="127.0.0.1:0", address_file=address
            )
            worker.result(60)
        finally:
            stop.set()
    assert case.result().front == result.front


def test_a_worker_gives_up(tmp_path):
    with pytest.raises(psmdp.SystemFailureError):
        psmdp.work(address_file=tmp_path / "never written", give_up=0.1)
