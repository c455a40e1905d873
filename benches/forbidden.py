#!/usr/bin/env python3
"""Times a generated grammar of forbidden sequences: 2 to 6 words each, from twice as many words as there are rules."""
import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def timed(title: str, command: list[str]) -> None:
    """The median of three runs."""
    runs = []
    for _ in range(3):
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
        if status != 0:
            sys.exit(f"{title} failed")
    print("{}: {:.2f} s, {:.0f} MB".format(title, *sorted(runs)[1]), flush=True)


def search_automaton(sequences: list[list[int]], words: int) -> str:
    """Any words, and then one of the sequences, as AT&T text."""
    lines, last = [f"0 0 {word}" for word in range(1, words + 1)], 0
    for sequence in sequences:
        for place, word in enumerate(sequence):
            lines.append(f"{last if place else 0} {last + 1} {word}")
            last += 1
        lines.append(str(last))
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=os.path.abspath)
    parser.add_argument("rules", type=int)
    parser.add_argument("--openfst", action="store_true", help="also determinize the same search automaton")
    arguments = parser.parse_args()
    generator, words = random.Random(1), 2 * arguments.rules
    sequences = [[generator.randint(1, words) for _ in range(generator.randint(2, 6))] for _ in range(arguments.rules)]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        rules = (" ".join(f'[("w{word}")]' for word in sequence) for sequence in sequences)
        Path("rules.lg").write_text("".join(f"FORBID {rule} ;\n" for rule in rules))
        Path("text").write_text("".join(f"^w/w{word}<n>/other<n>$ " for word in sequences[0]))
        for command in ["apply -g rules.lg -I text", "check rules.lg", "automaton rules.lg"]:
            timed(command, [arguments.binary, *command.split()])
        if arguments.openfst:
            subprocess.run(["fstcompile", "--acceptor", "-", "search.fst"], input=search_automaton(sequences, words), text=True, check=True)
            timed("fstdeterminize", ["fstdeterminize", "search.fst"])


if __name__ == "__main__":
    main()
