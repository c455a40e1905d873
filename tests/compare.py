#!/usr/bin/env python3
"""Runs phigram and vislcg3 on seeded random grammars and inputs, and prints each difference, shrunk.

The peer is $VISLCG3, or else the vislcg3 on PATH; cg-comp and cg-proc are taken from beside it.
A case that vislcg3 refuses, crashes on or does not finish is skipped, and so is one that phigram warns may differ.
With `simple`, rules fire often and get many turns; with `long`, windows have more than 64 words.
"""
import argparse
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

FEATURES = ("map edit unify regex numeric subreadings piles templates marks windows tree relations cohorts "
            "parentheses variables flow options apertium sentences simple long").split()
TAGS = ["a", "b", "c", "d", "e"]
MAPPINGS = ["@x", "@y", "@z"]
LEMMAS = ["ka", "ko", "Lo"]
HEAD = """DELIMITERS = "<.>" ;
SOFT-DELIMITERS = "<ko>" ;
LIST A = a b ;
LIST B = (b c) d ;
LIST C = c e ^a ;
LIST D = a c d e ;
LIST E = (a b c) (b d) "ka" ;
SET F = A OR B ;
SET G = D - A ;
LIST L = ".*"r ;
LIST M = @x @y ;""".split("\n")


@dataclass(frozen=True)
class Case:
    rules: list[str]
    text: list[str]
    options: list[str]
    apertium: bool


class Generator(random.Random):
    def __init__(self, seed: int, features: set[str]) -> None:
        super().__init__(seed)
        self.features = features

    def pick(self, always: list[str], **by_feature: list[str]) -> str:
        """Equally often from each list that is in play."""
        return self.choice(self.choice([always] + [more for name, more in by_feature.items() if name in self.features]))

    def maybe(self, chance: float, **by_feature: list[str]) -> str:
        lists = [more for name, more in by_feature.items() if name in self.features or name == "always"]
        return self.choice(self.choice(lists)) if lists and self.random() < chance else ""

    def operand(self) -> str:
        plain = [f"({tag})" for tag in TAGS * 2] + list("ABCDEFG") + ["(*)", "(*)", "(a b)", '("ka")', '("<ko>")']
        if self.random() < 0.55:
            return self.choice(plain)
        return self.pick(
            plain + ["(>>>)", "(<<<)"],
            map=["M", "(@x)", "(@y)", "(@z)"],
            unify=["$$A", "$$D", "$$D", "$$F", "&&F", "$$L"],
            regex=['("k.*"r)', '("lo"i)', '("<(.)o>"r)', '("([^<]).*"r)', '("$1a"v)', "(/^[bc]$/r)", '("<.*>"r)'],
            numeric=["(<W>1>)", "(<W<=2>)", "(<W=MAX>)", "(<W=MIN>)"],
            marks=["_TARGET_", "_MARK_", "_SAME_BASIC_"],
            parentheses=["_LEFT_", "_RIGHT_", "_ENCL_"],
            variables=["(VAR:v)", "(VAR:v=1)", "(LVAR:w)"])

    def set(self) -> str:
        if "simple" in self.features and self.random() < 0.8:
            return self.choice([f"({tag})" for tag in TAGS + ["n"]] + ["(a) - (b)", "(*)"])
        operators = self.choices(["OR", "OR", "+", "-", "-", "^"], k=self.choice([0, 0, 0, 1, 1, 2]))
        return self.operand() + "".join(f" {operator} {self.operand()}" for operator in operators)

    def position(self) -> str:
        graph = self.maybe(0.5, tree="p p c c s cc pp p* c* cS pS lc rc llc rrc lcc rrcc lp sS".split(),
                           relations=["r:r", "r:q", "r:*", "Sr:r", "lr:r"]) or self.maybe(0.1, parentheses=["L", "R"])
        if graph:
            return self.maybe(0.2, always=["ALL ", "NOT ", "NEGATE "]) + self.maybe(0.1, always=["C"]) + graph
        return (self.maybe(0.3, always=["NOT ", "NOT ", "NEGATE "]) + self.choice(["", "", "", "*", "*", "**"])
                + self.choice(["0", "1", "1", "-1", "-1", "2", "-2"]) + self.maybe(0.25, always=["C"])
                + self.maybe(0.35, windows=["W", "W", "<", ">", "@"], piles=["D", "d", "I"],
                             marks=["X", "x", "A", "O", "o", "S", "T", "t"], subreadings=["/1", "/-1", "/*", "/2"]))

    def step(self, depth: int) -> str:
        if "templates" in self.features and depth < 2 and self.random() < 0.3:
            if self.random() < 0.5:
                return f"({self.test(depth + 1)}) OR ({self.test(depth + 1)})"
            if depth == 0:
                return self.choice(["", "", "", "NEGATE ", "NOT ", "1 ", "-1 ", "*1 ", "0 "]) + f"T:t{self.randrange(2)}"
        position = self.position()
        barrier = self.choice(["BARRIER", "CBARRIER"]) if "*" in position and self.random() < 0.5 else ""
        return f"{position} {self.set()}" + (f" {barrier} {self.set()}" if barrier else "")

    def test(self, depth: int = 0) -> str:
        if "simple" in self.features and self.random() < 0.8:
            return f"{self.choice(['1', '-1', '1', '-1', '1C', '2', 'NOT 1', 'NOT -1'])} {self.set()}"
        return " LINK ".join(self.step(depth) for _ in range(self.choice([1, 1, 1, 2, 2, 3])))

    def tests(self) -> str:
        return "".join(f" ({self.test()})" for _ in range(self.choice([0, 1, 1, 1, 2, 2])))

    def tags(self) -> str:
        return self.pick(["(n)", "(a)", "(n c)", "(e d)", "A", "E"], map=["(@x)", "(@y)", "(@z @x)", "(n @y)", "M"],
                         unify=["$$A", "$$D", "(<{$$D}>v)"], regex=["(<$1>v)", '("%U$1"v)'])

    def rule(self, nested: bool = False) -> str:
        other = f"({self.choice(['1', '-1', '*1', '*-1', '0*', '**1'])} {self.set()})" if self.random() < 0.7 else f"({self.test()})"
        to = f" {self.choice(['TO', 'TO', 'FROM'])} {other}{self.tests() if self.random() < 0.2 else ''}"
        side, child = self.choice(["BEFORE", "AFTER"]), self.maybe(0.4, tree=[" WITHCHILD (*)", " WITHCHILD A"])
        new, guard = '("<nu>" "nu" n)', " (NEGATE 0* (n))"
        keyword, arguments, tail = self.pick(
            ["SELECT||", "REMOVE||", "SELECT||", "REMOVE||", "IFF||", "ADD|(n)|"],
            map=[f"{kind}|{self.tags()}|" for kind in ["MAP", "ADD", "ADD", "REPLACE"]] + ["UNMAP||", "UNMAP|UNSAFE|"],
            edit=[f"SUBSTITUTE|{self.choice(['(a)', '(a b)', '(c b)', 'A', '(@x)', '(*)', 'L'])} {self.choice([self.tags(), '(*)'])}|",
                  f"SUBSTITUTE|(\"ka\") (\"ku\" n)|", f"COPY|{self.tags()}|", f"COPY|(n) EXCEPT {self.choice([self.tags(), '(/^[bc]$/r)'])}|",
                  f"ADD|{self.tags()} {side} {self.choice(['(b)', '(a c)'])}|", 'APPEND|("nu" n)|',
                  f"REPLACE|{self.tags()} EXCEPT A|", "PROTECT||", "UNPROTECT||"],
            unify=[f"ADD|{self.tags()}|"], regex=[f"ADD|{self.tags()}|"],
            piles=["REMOVE|DELAYED|", "SELECT|DELAYED|", "REMOVE|IGNORED|", "REMOVE|UNSAFE|", "RESTORE|A|",
                   "RESTORE|DELAYED (*)|", "RESTORE|IGNORED D|", "SELECT|LOOKDELETED|"],
            tree=[f"SETPARENT||{to}", f"SETCHILD||{to}", f"SETPARENT|{self.choice(['SAFE', 'NEAREST', 'ALLOWLOOP'])}|{to}"],
            relations=[f"{kind}RELATION|({name})|{to}" for kind in ["ADD", "SET", "REM"] for name in "rq"] + [f"ADDRELATIONS|(r) (q)|{to}"],
            cohorts=[f"ADDCOHORT|{new} {side}{child}|{guard}", "REMCOHORT||", "REMCOHORT|IGNORED|",
                     f"MOVE|NOITERATE{child}| {side} {other}", f"SWITCH|NOITERATE| WITH {other}",
                     f'SPLITCOHORT|("<n1>" "n1" n "<n2>" "n2" n *)|{guard}', f'MERGECOHORTS|("<n u>" "nu" n *)|{guard} WITH {other}',
                     f"COPYCOHORT|(n)|{guard} TO {side} {other}"],
            windows=["DELIMIT||"], parentheses=[f"ADD|ENCL_{where} (n)|" for where in ["INNER", "OUTER", "FINAL"]],
            variables=["SETVARIABLE|(v) (1)|", "SETVARIABLE|OUTPUT (w) (*)|", "REMVARIABLE|OUTPUT (v)|"],
            flow=["ADD|(n)|"] if nested else ["WITH||", "WITH||", "JUMP|(END)|", "JUMP|(last)|"]).split("|")
        if keyword == "WITH":
            tail = " { " + " ".join("ADD (n) (*) (jC1 (a)) ;" if self.random() < 0.2 else self.rule(True) for _ in range(2))
            tail += self.maybe(0.3, always=[f" WITH {self.choice(['_C1_', self.set()])} {{ {self.rule(True)} }} ;"]) + " }"
        flag = self.maybe(0.2, subreadings=[" SUB:1", " SUB:-1", " SUB:*"], marks=[" REMEMBERX"], unify=[" KEEPORDER"], map=[" NOMAPPED"])
        form = "" if nested else self.maybe(0.05, always=['"<ka>" '])
        keyword = "SELECT" if keyword == "IFF" and "marks" in self.features else keyword
        return f"{form}{keyword}{flag} {arguments} TARGET {self.set()} IF{self.tests()}{tail} ;".replace(" IF ;", " ;")

    def reading(self) -> tuple[str, list[str]]:
        extras = [self.maybe(0.2, map=MAPPINGS), self.maybe(0 if "subreadings" in self.features else 0.1, map=MAPPINGS), self.maybe(0.6, numeric=["<W:1>", "<W:2>", "<W:3>"])]
        return self.choice(LEMMAS), self.choices(TAGS, k=self.randint(1, 4)) + [tag for tag in extras if tag]

    def text(self, apertium: bool) -> Iterator[str]:
        length = self.randint(60, 80) if "long" in self.features else self.randint(2, 14)
        linked = "tree" in self.features and self.random() < 0.6
        order = [0] + self.sample(range(1, length + 1), length)
        for number in range(1, length + 1):
            form = self.maybe(0.2, windows=["."], variables=["."]) or self.maybe(0.3, parentheses=["(", ")"]) or self.choice(LEMMAS)
            readings = [[self.reading() for _ in range(self.choice([1, 1, 2, 3]) if "subreadings" in self.features else 1)]
                        for _ in range(self.choice([int("cohorts" in self.features or linked), 1, 1, 1, 2, 2, 2, 3, 3, 4]))]
            if apertium:
                parts = ["+".join(lemma + "".join(f"<{tag}>" for tag in tags) for lemma, tags in parts) for parts in readings]
                yield self.maybe(0.1, always=["[[b]]"]) + f"^{'/'.join([form] + parts)}$" + self.choice([" ", " ", "", "[x] "])
                continue
            parents = order[:order.index(number) + self.choice([0, 0, 0, 1])] + [length + 1] * ("sentences" in self.features)
            link = f" #{number}->{self.choice(parents)}" if linked else ""
            yield f'"<{form}>"' + self.maybe(0.1, piles=[" e"]) + "\n"
            for parts in readings:
                yield "".join("\t" * depth + f'"{lemma}" {" ".join(tags)}{link}\n' for depth, (lemma, tags) in enumerate(parts, 1))
            yield self.maybe(0.15, cohorts=["text\n"], variables=["<STREAMCMD:SETVAR:v=1>\n", "<STREAMCMD:REMVAR:v>\n", "<STREAMCMD:FLUSH>\n"])

    def case(self) -> Case:
        rules = [f"TEMPLATE t{number} = {self.test(1)} ;" for number in range(2) if "templates" in self.features]
        rules += ['PARENTHESES = ("<(>" "<)>") ;'] * ("parentheses" in self.features)
        rules += ["SECTION"] * ("simple" in self.features)
        for _ in range(self.randint(1, 8)):
            rules += self.maybe(0.3, always=["SECTION", "SECTION", "SECTION", "AFTER-SECTIONS"], simple=["SECTION"]).split() + [self.rule()]
        # vislcg3 reads past the end of its rules if none can apply after the place that it jumps to.
        if any(rule.find("JUMP") >= 0 for rule in rules):
            rules = [rule for rule in rules if "SECTION" not in rule] + ["ANCHOR last ;", "ADD (q) (*) ;", "ADD (u) (*) ;"]
        # vislcg3 keeps the old lists of children after these, so nothing may follow them.
        rules += self.maybe(0.2, tree=[f"AFTER-SECTIONS\n{rule} {self.set()} IF (p (*) - (>>>)) ;"
                                       for rule in ["REMPARENT", "SWITCHPARENT", "SWITCHPARENT WITHCHILD A"]]).splitlines()
        apertium = "apertium" in self.features
        options = self.maybe(0.7, always=["-t"]) + " " + (self.maybe(0.3, always=["-w", "-n", "-1"]) if apertium else self.maybe(
            0.8, options=["-u", "-e", "-2", "-o", "--split-mappings", "--single-run", "--max-runs 2", "--sections 1", "--sections 2-3",
                          "--always-span", "--no-magic-readings", "--unique-tags", "--ordered", "--soft-limit 3 --hard-limit 6",
                          "--num-windows 1", "--dep-no-crossing", "--dep-absolute", "--dep-allow-loops", "--print-ids", "--print-dep",
                          "--dep-original", "--no-mappings", "--no-corrections", "--trace-no-removed", "--trace-encl"]))
        options += self.maybe(0 if apertium else 0.3, cohorts=[" -e"])
        options += self.maybe(0 if apertium else 0.3, sentences=[" -D", " --num-windows 1"])
        text = []
        for _ in range(self.randint(3, 7) if "sentences" in self.features else 1):
            text += [*self.text(apertium), self.maybe(0.8, sentences=["^./.<s>$" if apertium else '"<.>"\n\t"." s\n'])]
        return Case(rules, [line for line in text if line], options.split(), apertium)


def output(command: list[str], text: str, seconds: float) -> str | None:
    try:
        done = subprocess.run(command, input=text.encode(), capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return None
    is_sound = done.returncode == 0 and b"ndless loop" not in done.stderr and b">>>" not in done.stdout
    return "\n".join(line for line in done.stdout.decode(errors="replace").split("\n") if line.strip()) if is_sound else None


def results(case: Case, binary: str, folder: Path) -> tuple[str | None, str | None]:
    """vislcg3's and ours."""
    grammar, compiled, text = str(folder / "grammar.cg3"), str(folder / "grammar.bin"), "".join(case.text)
    Path(grammar).write_text("\n".join(HEAD + case.rules) + "\n")
    peer = Path(os.environ.get("VISLCG3") or shutil.which("vislcg3") or sys.exit("compare: there is no vislcg3"))
    if not case.apertium:
        theirs = output([str(peer), "-g", grammar, *case.options], text, 0.5)
    elif output([str(peer.with_name("cg-comp")), grammar, compiled], "", 2) is not None:
        theirs = output([str(peer.with_name("cg-proc")), *case.options, compiled], text, 0.5)
    else:
        theirs = None
    # An IFF that could not remove a cohort's readings makes vislcg3 free them twice later on.
    if theirs is not None and not case.apertium and any("IFF" in rule for rule in case.rules):
        traced = output([str(peer), "-g", grammar, *case.options, "-t"], text, 0.5) or ""
        theirs = None if re.search(r'^"<.*\n;\t.* IFF:', traced, re.MULTILINE) else theirs
    ours = [binary, "apply", "-g", grammar, "--stream", "apertium" if case.apertium else "cg", *case.options]
    result = None if theirs is None else output(ours, text, 20)
    if result != theirs:
        warnings = subprocess.run(ours, input=text.encode(), capture_output=True).stderr
        hints = subprocess.run([binary, "check", "--hints", grammar], capture_output=True)
        if b"may come out otherwise" in warnings or b"results can differ" in hints.stdout + hints.stderr:
            return None, None
    return theirs, result


def smaller(case: Case) -> Iterator[Case]:
    for index in reversed(range(len(case.rules) - 3 * ("ANCHOR last ;" in case.rules))):
        yield replace(case, rules=case.rules[:index] + case.rules[index + 1:])
    for size in (8, 3, 1):
        for index in range(len(case.text)):
            yield replace(case, text=case.text[:index] + case.text[index + size:])
    yield replace(case, options=[word for word in case.options if word == "-t"])
    operand = r"(?:\([^()]*\)|[$&_A-Z]+\b)"
    for field, pattern in [("rules", r" \((?:NOT |NEGATE |ALL )?[-*@]*[0-9pcsrlLRST][^ ()]* (?:[^()]|\([^()]*\))*\)"),
                           ("rules", r" LINK (?:(?! LINK)[^()]|\([^()]*\))*"), ("rules", rf" (?:OR|[-+^]|C?BARRIER) {operand}"),
                           ("rules", rf"{operand} (?:OR|[-+^]) "), ("text", r" (?:[a-e]|@.|<W:.>)(?=\s)|\t\t.*\n")]:
        lines = getattr(case, field)
        for index, line in enumerate(lines):
            for found in re.finditer(pattern, line):
                yield replace(case, **{field: lines[:index] + [line[:found.start()] + line[found.end():]] + lines[index + 1:]})


def shrunk(case: Case, differs: Callable[[Case], bool]) -> Case:
    tried = set()
    while True:
        for candidate in smaller(case):
            if repr(candidate) not in tried and candidate != case and differs(candidate):
                case = candidate
                break
            tried.add(repr(candidate))
        else:
            return case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("features", nargs="*", help=f"beyond SELECT, REMOVE and IFF; 'mixed' takes three at random of: {' '.join(FEATURES)}")
    parser.add_argument("--seed", type=int, default=0, help="the first")
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--shown", type=int, default=3, help="how many differences are shrunk and printed")
    arguments = parser.parse_args()
    passed = failed = skipped = 0
    with tempfile.TemporaryDirectory() as folder:
        def run(case: Case) -> tuple[str | None, str | None]:
            return results(case, arguments.binary, Path(folder))

        for seed in range(arguments.seed, arguments.seed + arguments.cases):
            features = set(arguments.features + random.Random(seed).sample(FEATURES, 3) * ("mixed" in arguments.features))
            case = Generator(seed, features).case()
            theirs, ours = run(case)
            passed, skipped, failed = passed + (theirs == ours is not None), skipped + (theirs is None), failed + (theirs != ours)
            if theirs != ours and failed <= arguments.shown:
                case = shrunk(case, lambda candidate: len(set(run(candidate))) > 1)
                print(f"seed {seed} {' '.join(case.options)}", *case.rules, sep="\n")
                for name, text in zip(["input", "vislcg3", "phigram"], ["".join(case.text), *run(case)]):
                    print(f"  {name:8}", str(text).replace("\n\t", " | ").replace("\n;\t", " ;| ").replace("\t", "+ ").replace("\n", "  "))
    print(f"{passed} passed, {failed} failed, {skipped} skipped")
    sys.exit(failed > 0 or passed == 0)


if __name__ == "__main__":
    main()
