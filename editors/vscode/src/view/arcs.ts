// Dependencies and relations, as arcs over the words.

import type { Trace } from "../protocol";
import { element, shape } from "./dom";

const LETTER = 7.3;
const LEVEL = 14;

export function arcs(words: Trace["result"]): HTMLElement[] {
  const places = new Map(words.map((word, place) => [word.id, place]));
  const links = words.flatMap((word, from) =>
    word.links.flatMap(({ name, id }) => {
      const to = places.get(id);
      return to === undefined ? [] : [{ name, from, to, low: Math.min(from, to), high: Math.max(from, to), level: 1 }];
    }),
  );
  if (!links.length) return [];
  links.sort((left, right) => left.high - left.low - (right.high - right.low));
  links.forEach((arc, index) => {
    const below = links.slice(0, index).filter((other) => other.low < arc.high && arc.low < other.high);
    arc.level += Math.max(0, ...below.map((other) => other.level));
  });
  let width = 0;
  const middles = words.map(({ form }) => {
    const own = Math.max(form.length, 3) * LETTER + 12;
    return (width += own) - own / 2;
  });
  const base = (Math.max(...links.map((arc) => arc.level)) + 1) * LEVEL;
  const drawn = links.map(({ name, from, to, level }) => {
    // A dependency points from the parent, and a relation to the other word.
    const [tail = 0, head = 0] = (name === "parent" ? [to, from] : [from, to]).map((place) => middles[place]);
    const [start, top, turn] = [tail + Math.sign(head - tail) * 6, base - level * LEVEL, Math.sign(head - tail) * 8];
    const d = `M${start} ${base}V${top + 8}q0 -8 ${turn} -8H${head - turn}q${turn} 0 ${turn} 8V${base}l-3 -6m3 6l3 -6`;
    const label = name === "parent" ? [] : [shape("text", { x: (tail + head) / 2, y: top - 2 }, name)];
    return shape("g", { class: name === "parent" ? "dependency" : "relation" }, shape("path", { d }), ...label);
  });
  const forms = words.map(({ form }, place) => shape("text", { x: middles[place] ?? 0, y: base + LEVEL }, form));
  const picture = shape("svg", { width, height: base + LEVEL + 6, role: "img", "aria-label": "Dependencies" }, ...drawn, ...forms);
  const frame = element("div", "arcs", picture);
  frame.tabIndex = 0;
  return [frame];
}
