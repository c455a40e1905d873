import assert from "node:assert/strict";
import { basename, dirname, relative } from "node:path";
import { test } from "node:test";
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
