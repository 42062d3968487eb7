"""What HTTP costs, on loopback: python benchmarks/web.py

It exits with status 1 if a target is missed.
"""

import io
import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the workers

import httpx
import psutil
from measure import in_turns

import nextfail as nf

EXAMPLES = Path(__file__).parents[1] / "examples"
FACTOR, ALLOWANCE = 1.3, 0.020
CLIENTS, REQUESTS, MOST_GROWTH_MB = 50, 2000, 5
# Each: the question, its file, the options of the reading, and its own.
WORK = [
    ("fit", "cable.csv", {"n": 20}, {"family": "exponential"}),
    ("predict", "cable.csv", {"n": 20}, {"family": "weibull"}),
    ("life", "pumps.csv", {"n": 20}, {}),
    ("count", "returns.csv", {}, {"horizon": 6, "every": 1}),
]


def overhead(client: httpx.Client) -> bool:
    """A warm request beside the library's reading and answering of the same file."""
    met = True
    for question, name, reading, own in WORK:
        text = (EXAMPLES / name).read_text(encoding="utf-8")
        body = {"data": {"text": text}} | reading | own

        def request(question=question, body=body):
            return client.post(question, json=body).raise_for_status().json()

        def call(question=question, text=text, reading=reading, own=own):
            return getattr(nf, question)(nf.read_sample(io.StringIO(text), **reading), **own)

        ours, theirs = in_turns(request, call, 15)
        limit = FACTOR * theirs + ALLOWANCE
        met &= ours <= limit
        print(
            f"{question} {name}: {ours * 1e3:.1f} ms over HTTP, {theirs * 1e3:.1f} ms in Python; "
            f"the limit is {limit * 1e3:.1f}"
        )
    return met


def ask(client: httpx.Client, number: int) -> str:
    """A test whose answer is its own: the total time on test over the failures."""
    body = {"times": f"1,2,3,{number + 10}", "n": 5, "family": "exponential"}
    reply = client.post("fit", json=body)
    if reply.status_code != 200:
        return str(reply.status_code)
    due = (6 + 2 * (number + 10)) / 4
    return "right" if abs(reply.json()["params"]["scale"] / due - 1) < 1e-6 else "wrong"


def crowd(client: httpx.Client) -> bool:
    with ThreadPoolExecutor(CLIENTS) as threads:
        outcomes = Counter(threads.map(lambda number: ask(client, number), range(CLIENTS * 10)))
    print(f"{CLIENTS} clients at once: {dict(outcomes)}")
    return "right" in outcomes and outcomes.keys() <= {"right", "503"}


def memory(client: httpx.Client, server: psutil.Process) -> bool:
    sizes = []
    for number in range(REQUESTS + 1):
        assert ask(client, number) == "right"
        if number % (REQUESTS // 4) == 0:
            sizes.append(sum(p.memory_info().rss for p in [server, *server.children()]) / 1e6)
    print(f"MB of the server and its workers over {REQUESTS:,} requests:", *map(round, sizes))
    return sizes[-1] - sizes[0] <= MOST_GROWTH_MB


def main() -> int:
    os.environ.pop("NEXTFAIL_TOKEN", None)
    command = [sys.executable, "-m", "nextfail", "serve", "--port=0", "--no-browser", "--jobs=2"]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NEXTFAIL_DB"] = str(Path(folder) / "tables.db")
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                url, token = server.stdout.readline().strip().split("#token=")
                with httpx.Client(
                    base_url=f"{url}api/v1/",
                    headers={"Authorization": f"Bearer {token}"},
                    timeout=120,
                    trust_env=False,
                ) as client:
                    met = [
                        overhead(client),
                        crowd(client),
                        memory(client, psutil.Process(server.pid)),
                    ]
            finally:
                server.terminate()
    print("Every target is met." if all(met) else "A target is missed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
