// The automaton of the rule under the cursor, as the server has drawn it.

import type { Drawing } from "../protocol";
import { element, link } from "./dom";

export function automaton(drawing: Drawing | null): Node[] {
  if (!drawing) return [element("p", "faint", "Put the cursor in a rule.")];
  const title = element("h2", "", link(drawing.rule.title, drawing.rule.location));
  if ("error" in drawing) return [title, element("p", "notice", `It cannot be drawn: ${drawing.error}.`)];
  const picture = new DOMParser().parseFromString(drawing.svg, "image/svg+xml").documentElement;
  // It shrinks to fit, as long as it can be read.
  picture.style.minWidth = `${0.75 * Number(picture.getAttribute("width"))}px`;
  const states = `${drawing.states.toLocaleString("en")} states`;
  const legend = [
    drawing.shownStates < drawing.states ? `${drawing.shownStates} of ${states}; … marks arcs that are left out.` : `${states}.`,
    picture.querySelector(".lit") ? "The sentence's run is lit." : "The sentence has no run here.",
    picture.querySelector(".failure") ? "A dashed arc is taken when no other fits." : "• is the step to the next word, and @ marks the target.",
  ];
  return [title, element("p", "faint", legend.join(" ")), element("div", "picture", picture)];
}
