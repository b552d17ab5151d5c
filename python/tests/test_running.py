"""Threads, Ctrl-C, progress, logs and clusters."""

import logging
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import psmdp

#: A search that goes on until it is stopped.
ENDLESS = {"gap": 0, "time_limit": 600, "length": 1000, "keep": "all", "resolution": 0, "margin": 0.5, "threads": 1}

needs_signals = pytest.mark.skipif(os.name != "posix", reason="it sends SIGINT")


@needs_signals
def test_ctrl_c_keeps_the_front_so_far(corridor, caplog):
    def press_once(progress):
        if progress.stages == 2:
            signal.raise_signal(signal.SIGINT)

    result = psmdp.solve(corridor, progress=press_once, **ENDLESS)
    assert result.interrupted and result.partial and "PARTIAL" in repr(result)
    assert "interrupted" in caplog.text
    assert result.policy(0).execution == pytest.approx(result.front[0].execution)


@needs_signals
def test_ctrl_c_with_nothing_to_keep_is_a_keyboard_interrupt(corridor, result):
    with pytest.raises(KeyboardInterrupt):
        psmdp.solve(corridor, listen="127.0.0.1:0", progress=lambda _: signal.raise_signal(signal.SIGINT))
    policy = result.policy(0)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        policy.simulate(runs=10**9, threads=1)


@needs_signals
def test_ctrl_c_ends_the_command_as_it_does_the_binary(examples):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in ENDLESS.items()]
    words = [sys.executable, "-m", "psmdp", "solve", examples / "corridor.toml", *flags]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any("stage done" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, log = process.communicate(timeout=60)
    assert "PARTIAL" in out and "Traceback" not in log


def test_other_threads_run_during_a_search_and_may_stop_it(corridor):
    has_front, stop = threading.Event(), threading.Event()
    with ThreadPoolExecutor() as pool:
        search = pool.submit(
            psmdp.solve, corridor, stop=stop, progress=lambda now: now.front and has_front.set(), **ENDLESS
        )
        assert has_front.wait(60) and not search.done()
        stop.set()
        assert search.result(60).interrupted


def test_an_exception_in_the_callback_ends_the_search_and_a_checkpoint_resumes(corridor, result, tmp_path, caplog):
    with pytest.raises(ZeroDivisionError):
        psmdp.solve(corridor, progress=lambda _: 1 / 0, **ENDLESS)
    psmdp.solve(corridor, length=4, checkpoint=tmp_path)
    with caplog.at_level(logging.INFO, "psmdp"):
        assert psmdp.solve(corridor, length=4, checkpoint=tmp_path).front == result.front
    assert "resumed from the checkpoint" in caplog.text


def test_progress_and_logs(corridor, caplog, capfd):
    steps = []
    psmdp.solve(corridor, length=3, progress=steps.append)
    psmdp.solve(corridor, length=3)
    assert {step.stages for step in steps} == {0, 1, 2, 3} and steps[-1].phase == "done"
    assert capfd.readouterr() == ("", "") and not caplog.records
    with caplog.at_level(logging.INFO, "psmdp"):
        psmdp.solve(corridor, length=3, progress=True)
    assert [line.split()[2] for line in caplog.messages if "stage done" in line] == ["stage=1", "stage=2", "stage=3"]
    *drawn, cleared, _ = capfd.readouterr().err.split("\r")
    assert any(line.startswith("psmdp, ") for line in drawn) and cleared.isspace()


def test_warnings_are_logged(result, caplog):
    psmdp.Problem.from_grid("S#G", discount=0.9)
    assert result.policy(max_checkins=0.5).within_budget is False
    assert [record.levelname for record in caplog.records] == ["WARNING"] * 2
    assert "no goal can be reached" in caplog.text and "max_checkins=0.5" in caplog.text


def test_a_cluster_gives_the_same_front(corridor, result):
    workers, stop = [], threading.Event()

    def call_workers(progress):
        if not workers:
            with pytest.raises(psmdp.AccessError):
                psmdp.work(progress.url, token="another-secret")
            workers.append(pool.submit(psmdp.work, progress.url, token="a-shared-secret", threads=1, stop=stop))

    with ThreadPoolExecutor() as pool:
        try:
            found = psmdp.solve(
                corridor, length=4, listen="127.0.0.1:0", token="a-shared-secret", progress=call_workers
            )
            assert workers[0].result(60) is None
        finally:
            stop.set()
    assert found.front == result.front
