import assert from "node:assert/strict";
import { basename, dirname, relative } from "node:path";
import { test } from "node:test";
import { Memory, type Stored } from "../src/memory";
import { findServer } from "../src/program";
import type { Firing, Trace } from "../src/protocol";
import { replay } from "../src/view/replay";

void test("a configured server is found by its full path or on the PATH, and never in a relative folder", () => {
  const [folder, name] = [dirname(process.execPath), basename(process.execPath)];
  assert.equal(findServer(process.execPath, "/none", ""), process.execPath);
  assert.equal(findServer(name, "/none", folder), process.execPath);
  assert.equal(findServer(name, "/none", relative(".", folder)), undefined);
  assert.equal(findServer("", "/none", "/none"), undefined);
});

void test("a replay tells a changed reading from a removed one, and shows a new word once it is there", () => {
  const [old, added] = [{ id: 1, form: "a" }, { id: 2, form: "b" }];
  const steps = [
    { word: old, readings: [{ id: 0, text: null }, { id: 1, text: '"a" v @x' }] },
    { word: added, readings: [{ id: 0, text: '"b" n' }] },
  ].map((effect) => ({ effects: [effect] }) as Firing);
  const trace = { words: [{ ...old, readings: ['"a" n', '"a" v'] }], result: [added, old], steps, removedEarlier: [] as Trace["removedEarlier"] } as Trace;
  const after = (count: number) =>
    replay(trace, count).map(({ readings }) => readings.map(({ text, removedBy }) => (removedBy.length ? `-${text}` : text)));
  assert.deepEqual(after(0), [['"a" n', '"a" v']]);
  assert.deepEqual(after(1), [['-"a" n', '"a" v @x']]);
  assert.deepEqual(after(2), [['"b" n'], ['-"a" n', '"a" v @x']]);
});

void test("typed sentences outlast any number of opened ones", () => {
  const memory = new Memory();
  memory.type("mine\nand mine");
  for (let row = 0; row < 500; row++) memory.open({ text: `row ${row}` });
  assert.deepEqual(memory.earlier.slice(-2).map(({ text }) => text), ["row 489", "mine\nand mine"]);
});

void test("a mark stays on its reading when the analyser changes, and is withdrawn only if it was saved", () => {
  const word = (...readings: string[]) => [{ id: 1, form: "a", readings }];
  const first = new Memory();
  first.open({ text: "a", chosen: "a" });
  first.cycle(word("n", "v"), 0, 1);
  const memory = new Memory(JSON.parse(JSON.stringify(first.stored())) as Stored);
  assert.deepEqual(memory.marksOn(word("adj", "n", "v")), [{ word: 0, reading: 2, isRight: true }]);
  assert.deepEqual(memory.marksOn(word("adj", "n")), []);
  const click = (times: number) => Array.from({ length: times }, () => memory.cycle(word("v"), 0, 0));
  click(2);
  assert.deepEqual(memory.withdrawn(), []);
  click(1);
  memory.noteSaved();
  click(2);
  assert.deepEqual(memory.withdrawn(), [0]);
});
