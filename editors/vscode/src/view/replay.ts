// A sentence as it stands after some of its trace's steps.

import type { Mark } from "../messages";
import type { Firing, Trace, Word } from "../protocol";

export interface Reading {
  text: string;
  /** The steps that made or changed it. */
  changedBy: Firing[];
  removedBy: Pick<Firing, "rule">[];
  /** The indices of its word and of itself, if the grammar has got it as input. */
  place?: { word: number; reading: number };
  isRight?: boolean;
}

export interface Cohort extends Word {
  readings: Reading[];
  /** A list has pointed it out. */
  isFocus: boolean;
}

export function replay(trace: Trace, count: number, marks: Mark[] = [], focus: number[] = []): Cohort[] {
  const fresh = (text: string): Reading => ({ text, changedBy: [], removedBy: [] });
  const read = new Map(trace.words.map(({ id, readings }, word) => [id, readings.map((text, reading): Reading => ({ ...fresh(text), place: { word, reading } }))]));
  for (const { word, reading, isRight } of marks) {
    const marked = read.get(trace.words[word]?.id ?? -1)?.[reading];
    if (marked) marked.isRight = isRight;
  }
  const order = new Map([...trace.result, ...trace.words].map(({ id, form }) => [id, form]));
  for (const step of trace.steps.slice(0, count)) {
    for (const effect of step.effects) {
      const readings = read.get(effect.word.id) ?? [];
      read.set(effect.word.id, readings);
      for (const { id, text } of effect.readings) {
        const reading = (readings[id] ??= fresh(""));
        if (text === null) {
          reading.removedBy.push(step);
        } else {
          Object.assign(reading, { text, removedBy: [] }).changedBy.push(step);
        }
      }
    }
  }
  for (const { word, reading, rule } of trace.removedEarlier) {
    read.get(word.id)?.push({ ...fresh(reading), removedBy: [{ rule }] });
  }
  return [...order].flatMap(([id, form]) => {
    const readings = read.get(id);
    return readings ? [{ id, form, readings, isFocus: focus.some((word) => trace.words[word]?.id === id) }] : [];
  });
}
