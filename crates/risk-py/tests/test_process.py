"""The GIL, Ctrl-C and fork. A limit on time here only turns a hang into a failure."""

import os
import select
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")

# Each would run for an hour or more. Another thread reports once the job is under way, which it can
# do only if the GIL is free.
INTERRUPTED = """
import os, signal, sys, threading, time
import numpy as np, unbiased_risk as risk

signal.signal(signal.SIGINT, signal.default_int_handler)
values = np.random.default_rng(1).standard_normal(30_000)

def report(began=time.process_time()):
    while time.process_time() < began + 0.5:
        time.sleep(0.01)
    print("running", flush=True)

threading.Thread(target=report).start()
try:
    {call}
except KeyboardInterrupt:
    while True:
        before = time.process_time()
        time.sleep(0.5)
        if time.process_time() < before + 0.01:
            break
    print("idle", risk.estimate(values, method="normal").to_dict()["command"])
"""


@pytest.mark.parametrize(
    "call",
    [
        "risk.audit(method='gjr+skew-t', samples=10**7, window=2000)",
        "risk.backtest(values, method='gjr+skew-t', reruns=10_000)",
        "risk.audit(method=lambda w, a: sum(range(10**5)), samples=10**7)",
    ],
)
def test_ctrl_c_stops_the_job_and_its_threads(call):
    command = [sys.executable, "-c", INTERRUPTED.format(call=call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert select.select([child.stdout], [], [], 60)[0], "the GIL is held"
            assert child.stdout.readline() == "running\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "idle estimate\n"
        finally:
            child.kill()


def test_a_forked_process_can_run_a_job():
    code = """
import os, signal, unbiased_risk as risk
job = lambda: risk.audit(method="normal", samples=1000).to_json()
before = job()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(job() != before)
print(os.wait()[1])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "0\n"
