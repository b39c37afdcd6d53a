"""Reads lines of [text, value], and says whether Python's reader gets each value from its text."""

import json
import sys


def read(format_name: str, text: str) -> object:
    if format_name == "yaml":
        import yaml

        documents = list(yaml.safe_load_all(text))
        return documents[0] if len(documents) == 1 else documents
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
            got = read(sys.argv[1], text)
        except Exception as error:
            return f"{text!a} was refused: {error}"
        if exact(got) != exact(expected):
            return f"{text!a} was read as {got!a}"
        count += 1
    return f"{count} agree"


print(main())
