#!/usr/bin/env python3
"""Deletes or swaps single tokens in grammars, and prints where just one of phigram and vislcg3 finds an error.

The peer is $VISLCG3, or else the vislcg3 on PATH. A case that it crashes on or does not finish is skipped.
"""
import argparse
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

TOKEN = re.compile(r'#.*|"(?:\\.|[^"\\\n])*"[^\s();]*|[();]|(?:\\.|[^\s();\\])+')


def mutated(text: str, tokens: list[re.Match[str]], generator: random.Random) -> tuple[str, str]:
    """The new text, and what was done. Tokens that open or close something are the likeliest."""
    index = max((generator.randrange(len(tokens) - 1) for _ in range(2)), key=lambda at: tokens[at][0][0] != '"')
    one, other = tokens[index], tokens[index + 1]
    if generator.random() < 0.5:
        what, new = f"deleted {one[0]}", text[:one.start()] + text[one.end():]
    else:
        what = f"swapped {one[0]} and {other[0]}"
        new = text[:one.start()] + other[0] + text[one.end():other.start()] + one[0] + text[other.end():]
    line = text.count("\n", 0, one.start())
    return new, f"line {line + 1}: {what}\n    " + "\n    ".join(new.split("\n")[line:line + 2])[:400]


def peer_error(grammar: Path) -> str | None:
    """Empty if there is none, and None if it cannot tell."""
    try:
        done = subprocess.run([os.environ.get("VISLCG3", "vislcg3"), "--grammar-only", "-g", grammar], capture_output=True, timeout=30)
    except subprocess.TimeoutExpired:
        return None
    said = [line for line in done.stderr.decode(errors="replace").splitlines() if "Error" in line]
    return {0: "", 1: (said or ["an error"])[0]}.get(done.returncode)


def own_error(binary: str, grammar: Path) -> str:
    done = subprocess.run([binary, "check", "--format", "json", grammar], capture_output=True, timeout=60)
    errors = (f"line {found['line']}: {found['message']}" for found in json.loads(done.stdout) if found["severity"] == "error")
    return next(errors, "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("grammars", nargs="+", type=Path, help="they must include no other file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", type=int, default=200, help="for each grammar")
    arguments = parser.parse_args()
    passed = failed = refused = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "grammar.cg3"
        for grammar in arguments.grammars:
            text, generator = grammar.read_text(), random.Random(arguments.seed)
            tokens = [token for token in TOKEN.finditer(text) if not token[0].startswith("#")]
            for _ in range(arguments.cases):
                new, what = mutated(text, tokens, generator)
                copy.write_text(new)
                if (theirs := peer_error(copy)) is None:
                    continue
                ours = own_error(arguments.binary, copy)
                passed, refused = passed + (bool(ours) == bool(theirs)), refused + bool(theirs)
                if bool(ours) != bool(theirs):
                    failed += 1
                    print(f"{grammar}, {what}\n  {'phigram' if ours else 'vislcg3'}: {(ours or theirs)[:300]}", flush=True)
    print(f"{passed} passed, {failed} failed; vislcg3 refused {refused}")
    sys.exit(failed > 0 or passed == 0)


if __name__ == "__main__":
    main()
