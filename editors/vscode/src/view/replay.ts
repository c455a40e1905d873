// A sentence as it stands after some of its trace's steps.

import type { Mark, Step, Trace, Word } from "../protocol";

export interface Reading {
  text: string;
  /** The steps that made or changed it. */
  changedBy: Step[];
  removedBy: Pick<Step, "rule">[];
  /** The indices of its word and of itself, if the grammar has got it as input. */
  place?: { word: number; reading: number };
  isRight?: boolean;
}

export interface Cohort extends Word {
  readings: Reading[];
}

export function replay(trace: Trace, count: number, marks: Mark[] = []): Cohort[] {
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
      const lost: Reading[] = [];
      for (const text of effect.removed.filter(isReading)) {
        const alike = readings.filter((reading) => reading.text === text && !lost.includes(reading));
        // Each local rule that rules a reading out has a step of its own.
        lost.push(...[alike.find((reading) => !reading.removedBy.length) ?? alike[0] ?? []].flat());
      }
      for (const text of effect.added.filter(isReading)) {
        lost.sort((left, right) => likeness(right.text, text) - likeness(left.text, text));
        const reading = lost.shift() ?? fresh(text);
        if (!readings.includes(reading)) readings.push(reading);
        reading.text = text;
        reading.changedBy.push(step);
      }
      lost.forEach((reading) => reading.removedBy.push(step));
    }
  }
  for (const { word, reading, rule } of trace.removedEarlier) {
    read.get(word.id)?.push({ ...fresh(reading), removedBy: [{ rule }] });
  }
  return [...order].flatMap(([id, form]) => {
    const readings = read.get(id);
    return readings ? [{ id, form, readings }] : [];
  });
}

/** The rest of an effect are links, such as `parent 'dog'`. */
function isReading(text: string): boolean {
  return text.startsWith('"');
}

function likeness(left: string, right: string): number {
  const tags = new Set(left.split(" "));
  return right.split(" ").filter((tag) => tags.has(tag)).length;
}
