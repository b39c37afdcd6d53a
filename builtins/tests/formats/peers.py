"""Reads lines of [text, value], and says whether the format's own reader gets each value from its text."""

import io
import json
import subprocess
import sys


def run(command: list[str], text: str) -> list[str]:
    """The parts of the output, which end in NUL."""
    done = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
    return done.stdout.decode().split("\0")[:-1]


def read(reader: str, text: str, expected: object) -> object:
    if reader == "yaml":
        import yaml

        documents = list(yaml.safe_load_all(text))
        return documents[0] if len(documents) == 1 else documents
    if reader == "dotenv":
        import dotenv

        return dict(dotenv.dotenv_values(stream=io.StringIO(text)))
    if reader == "sh" and isinstance(expected, dict):
        script = text + "\n" + "".join(f'printf "%s\\0" "${name}"\n' for name in expected)
        return dict(zip(expected, run(["sh", "-eu"], script)))
    if reader == "git":
        entries = run(["git", "config", "--file", "-", "--list", "--null"], text)
        return dict(entry.split("\n", 1) for entry in entries)
    if reader == "plist":
        import plistlib

        return plistlib.loads(text.encode(), fmt=plistlib.FMT_XML)
    import tomllib

    return tomllib.loads(text)


def exact(value: object) -> object:
    """Unlike ==, tells 1 from 1.0 and True."""
    if isinstance(value, dict):
        return {repr(key): exact(item) for key, item in value.items()}
    if isinstance(value, list):
        return [exact(item) for item in value]
    return repr(value)


def main() -> str:
    count = 0
    for line in sys.stdin.buffer:
        text, expected = json.loads(line)
        try:
            got = read(sys.argv[1], text, expected)
        except (ImportError, FileNotFoundError) as error:
            return f"missing: {error}"
        except Exception as error:
            return f"{text!a} was refused: {error}"
        if exact(got) != exact(expected):
            return f"{text!a} was read as {got!a}"
        count += 1
    return f"{count} agree"


print(main())
