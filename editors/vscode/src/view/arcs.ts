// Lays out arcs over a row of words, each above the shorter ones that it crosses.

import { shape } from "./dom";

const LETTER = 7.3;
export const LINE = 15;
const LEVEL = 12;

export interface Arc {
  /** The index of the word that it begins at. An arc from the root has -1. */
  from: number;
  to: number;
  classes: string;
  label?: string;
  tooltip?: string;
  onClick?: () => void;
}

export interface Layout {
  shapes: SVGElement[];
  width: number;
  /** Where the arcs end. */
  base: number;
  /** The middle of each word. */
  middles: number[];
}

/** `letters` tells how wide each word is. */
export function layOut(letters: number[], arcs: Arc[]): Layout {
  let width = 0;
  const middles = letters.map((count) => {
    const own = Math.max(count, 3) * LETTER + 12;
    return (width += own) - own / 2;
  });
  const placed = arcs.map((arc) => ({ ...arc, low: Math.min(arc.from, arc.to), high: Math.max(arc.from, arc.to), level: 1 }));
  const spans = placed.filter(({ from }) => from >= 0).sort((left, right) => left.high - left.low - (right.high - right.low));
  spans.forEach((arc, index) => {
    const below = spans.slice(0, index).filter((other) => other.low < arc.high && arc.low < other.high);
    arc.level += Math.max(0, ...below.map((other) => other.level));
  });
  const base = (Math.max(0, ...placed.map((arc) => arc.level)) + 1) * LEVEL;
  const shapes = placed.map(({ from, to, level, classes, label, tooltip, onClick }) => {
    // The right arc ends beside the wrong one.
    const head = (middles[to] ?? 0) + (classes.includes("wanted") ? 7 : 0);
    const tail = middles[from] ?? head;
    const side = Math.sign(head - tail);
    const top = base - level * LEVEL;
    const way = from < 0 ? `M${head} 0` : `M${tail + side * 6} ${base}V${top + 8}q0 -8 ${side * 8} -8H${head - side * 8}q${side * 8} 0 ${side * 8} 8`;
    const d = `${way}V${base}l-3 -6m3 6l3 -6`;
    const arc = shape("g", { class: classes }, shape("path", { d, class: "reach" }), shape("path", { d }));
    if (label) arc.append(shape("text", { x: (tail + head) / 2, y: top - 2 }, label));
    if (tooltip) arc.append(shape("title", {}, tooltip));
    if (onClick) arc.addEventListener("click", onClick);
    return arc;
  });
  return { shapes, width, base, middles };
}
