import multiprocessing
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import pathcomb
from pathcomb import Graph

COMMAND = Path(sysconfig.get_path("scripts")) / "pathcomb"
ENDLESS_CYPHER = "UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b RETURN sum(a % b)"
# The two cycles' lengths share no factor, so the answer's 400 million pairs come one at a time.
CYCLES = """Graph.from_edges(
    [(n, "a", (n + 1) % 20_000) for n in range(20_000)]
    + [(-n, "b", -((n + 1) % 20_001)) for n in range(20_001)]
)"""
NESTED = "S -> a S? b"


@pytest.fixture(scope="module")
def cycles() -> Graph:
    graph: Graph = eval(CYCLES)
    return graph


def command(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True)


def test_the_wheel_installs_the_command(root: Path) -> None:
    data = root / "examples/data"
    found = command("query", data / "family.csv", data / "cousins.txt", "--from", "ann")
    assert (found.returncode, found.stdout) == (0, "ann\tann\nann\tbob\nann\tdora\n")
    assert command("--version").stdout == f"pathcomb {pathcomb.__version__}\n"
    assert "Usage: pathcomb" in command("--help").stdout


def test_errors_and_warnings_have_the_commands_messages(root: Path) -> None:
    file = root / "examples/data/family.csv"
    graph = Graph.read(file)
    for rule, source, kind in [
        ("S -> parent (", "ann", pathcomb.QueryError),
        ("S -> parent", "nobody", pathcomb.UnknownVertexError),
    ]:
        with pytest.raises(kind) as caught:
            graph.query(rule, sources=[source])
        failed = command("query", file, "-e", rule, "--from", source)
        assert failed.returncode == 2
        assert failed.stderr.splitlines()[0] == f"error: {caught.value}".splitlines()[0]
    with pytest.warns(pathcomb.PathcombWarning) as warned:
        graph.query("S -> parnet")
    assert command("query", file, "-e", "S -> parnet").stderr == f"warning: {warned[0].message}\n"
    assert warned[0].filename == __file__


def test_budgets_stop_the_work_and_leave_the_graph_usable(cycles: Graph) -> None:
    with pytest.raises(pathcomb.TimeBudgetError):
        cycles.query(NESTED, timeout=0.05)
    with pytest.raises(pathcomb.MemoryBudgetError):
        cycles.query(NESTED, max_memory="1MiB")
    with pytest.raises(pathcomb.TimeBudgetError):
        cycles.cypher(ENDLESS_CYPHER, timeout=0.05)
    paths = cycles.paths(NESTED, sources=[0], targets=[-1], timeout=0.05)
    with pytest.raises(pathcomb.TimeBudgetError):
        next(paths)
    with pytest.raises(pathcomb.UsageError, match="cut off"):
        next(paths)
    assert len(cycles.query("S -> a b")) == 1


def test_the_clock_stands_still_between_calls(family: Graph) -> None:
    answer, paths = family.query("S -> parent", timeout=1), family.paths("S -> parent", timeout=1)
    assert answer.witness("ann", "carl")
    assert next(paths)
    time.sleep(1.1)
    assert answer.witness("bob", "carl")
    assert len(list(paths)) == 4


def test_progress_is_reported_on_the_calling_thread(cycles: Graph) -> None:
    reports = []

    def watch(progress: pathcomb.Progress) -> None:
        reports.append((progress.phase, threading.current_thread()))
        if len(reports) == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        cycles.query(NESTED, progress=watch, timeout=60)
    assert reports == [("solving", threading.current_thread())] * 2


def test_the_progress_line_is_wiped(cycles: Graph, capsys: pytest.CaptureFixture[str]) -> None:
    with pytest.raises(pathcomb.TimeBudgetError):
        cycles.cypher(ENDLESS_CYPHER, progress=True, timeout=1.5)
    shown = capsys.readouterr().err
    assert shown.startswith("\rsolving: ")
    assert shown.endswith(" \r")


def test_other_threads_run_while_one_solves(cycles: Graph) -> None:
    # The query ends only when this thread, which needs the GIL, has answered one of its own.
    solving, answered = threading.Event(), threading.Event()

    def watch(_: pathcomb.Progress) -> None:
        solving.set()
        if answered.is_set():
            raise InterruptedError

    with ThreadPoolExecutor() as pool:
        long = pool.submit(cycles.query, NESTED, progress=watch, timeout=60)
        assert solving.wait(60)
        assert len(cycles.query("S -> a b")) == 1
        answered.set()
        assert isinstance(long.exception(), InterruptedError)


@pytest.fixture
def children() -> Iterator[list[subprocess.Popen[str]]]:
    started: list[subprocess.Popen[str]] = []
    yield started
    for child in started:
        child.kill()
        child.communicate()


def default_interrupt() -> None:
    """A background job starts with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize(
    "call",
    [
        f"graph.query({NESTED!r})",
        f"next(graph.paths({NESTED!r}, sources=[0], targets=[-1]))",
        f"graph.cypher({ENDLESS_CYPHER!r})",
        "Graph.read('-')",
    ],
)
def test_ctrl_c_raises_and_the_session_goes_on(
    call: str, children: list[subprocess.Popen[str]]
) -> None:
    script = f"""from pathcomb import Graph
graph = {CYCLES}
try:
    print("started", flush=True)
    {call}
except KeyboardInterrupt:
    print("interrupted", len(graph.query("S -> a b")))
"""
    pipe = subprocess.PIPE
    child = subprocess.Popen(
        [sys.executable, "-c", script],
        stdin=pipe,
        stdout=pipe,
        text=True,
        preexec_fn=default_interrupt,
    )
    children.append(child)
    assert child.stdout is not None
    assert child.stdout.readline() == "started\n"
    time.sleep(0.3)
    child.send_signal(signal.SIGINT)
    assert child.wait(20) == 0
    assert child.stdout.read() == "interrupted 1\n"


def test_ctrl_c_ends_the_command(root: Path, children: list[subprocess.Popen[str]]) -> None:
    endless = ["paths", root / "examples/data/family.csv", "-e", "S -> (parent | ^parent)+"]
    child = subprocess.Popen(
        [COMMAND, *endless, "--limit", "999999999"],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=default_interrupt,
    )
    children.append(child)
    assert child.stdout is not None
    assert child.stdout.readline()
    child.send_signal(signal.SIGINT)
    assert child.wait(20) == -signal.SIGINT


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_can_solve(star: Graph) -> None:
    def solve() -> None:
        assert len(star.query("S -> up S? ^up")) == 200_000**2

    solve()
    child = multiprocessing.get_context("fork").Process(target=solve, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_no_other_library_is_needed() -> None:
    script = """import sys, pathcomb
answer = pathcomb.Graph.from_edges([(1, "a", 2)]).query("S -> a")
answer._repr_html_(), answer.witness(1, 2).to_svg(), answer.__arrow_c_stream__()
assert not {"networkx", "numpy", "pandas", "pyarrow", "rdflib", "scipy"} & set(sys.modules)
sys.modules["pyarrow"] = None
import pandas
graph = pathcomb.Graph.from_edges(pandas.DataFrame({"source": ["x"], "target": "y", "label": "a"}))
assert graph.query("S -> a").to_pandas().values.tolist() == [["x", "y"]]
"""
    subprocess.run([sys.executable, "-c", script], check=True)
