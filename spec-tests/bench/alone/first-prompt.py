#!/usr/bin/env python3
"""Times the first prompt, and the first recalled command, beside fish's, with 100,000 commands of history.

Usage: first-prompt.py YSH
"""
import os
import pty
import signal
import statistics
import sys
import tempfile
import time
from pathlib import Path

COMMANDS = [f"git commit -m 'change number {n}' src/module{n % 97}/file.rs" for n in range(100_000)]
RUNS = 21


def await_text(terminal: int, text: bytes) -> float:
    seen = b""
    while text not in seen:
        seen += os.read(terminal, 65536)
    return time.perf_counter()


def measure(shell: str, home: Path) -> tuple[float, float]:
    """Milliseconds to the prompt, which names the folder, and to the command that Up recalls."""
    start = time.perf_counter()
    pid, terminal = pty.fork()
    if pid == 0:
        os.chdir(home / "workplace")
        os.execvpe(shell, [shell], {"HOME": str(home), "PATH": "/usr/bin:/bin", "TERM": "xterm", "LANG": "C.UTF-8"})
    # A title names the folder too, but has no colour code after it.
    prompt = await_text(terminal, b"workplace\x1b(B" if shell == "fish" else b"workplace\x1b[0m")
    os.write(terminal, b"\x1b[A")
    recalled = await_text(terminal, b"99999")
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)
    os.close(terminal)
    return (prompt - start) * 1000, (recalled - start) * 1000


def main() -> None:
    shells = [os.path.abspath(sys.argv[1]), "fish"]
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        # Without the last folder, fish would start to read the manual pages.
        for name in ["workplace", ".local/state/linseed", ".local/share/fish/generated_completions"]:
            (home / name).mkdir(parents=True)
        (home / ".local/state/linseed/history").write_text("".join(f"{each}\n" for each in COMMANDS))
        entries = (f"- cmd: {each}\n  when: {1_600_000_000 + n}\n" for n, each in enumerate(COMMANDS))
        (home / ".local/share/fish/fish_history").write_text("".join(entries))
        rounds = [[measure(shell, home) for shell in shells] for _ in range(RUNS + 1)][1:]
    for shell, times in zip(shells, zip(*rounds)):
        prompt, recalled = (statistics.median(each) for each in zip(*times))
        print(f"{Path(shell).name:5} prompt {prompt:6.1f} ms   recall {recalled:6.1f} ms")


if __name__ == "__main__":
    main()
