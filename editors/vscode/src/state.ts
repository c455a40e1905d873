// What the preview remembers from one answer to the next.

import type { Mark } from "./messages";
import type { Row } from "./protocol";

/** Each click takes a reading from no mark to right, to wrong, and back. */
export function cycled(marks: Mark[], word: number, reading: number): Mark[] {
  const own = marks.find((mark) => mark.word === word && mark.reading === reading);
  return [...marks.filter((mark) => mark !== own), ...(own?.isRight === false ? [] : [{ word, reading, isRight: !own }])];
}

/** The sentences whose result is new. If there are none, the earlier ones keep their mark. */
export function changed(before: Row[], after: Row[], earlier: Set<string>): Set<string> {
  const digests = new Map(before.map(({ text, digest }) => [text, digest]));
  const now = after.filter(({ text, digest }) => digest && (digests.get(text) ?? digest) !== digest);
  return now.length ? new Set(now.map(({ text }) => text)) : earlier;
}
