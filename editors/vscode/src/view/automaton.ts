// The automaton of the rule under the cursor, as the server has drawn it.

import type { Wish } from "../messages";
import type { Automaton, Picture } from "../protocol";
import { element, link, part, wish } from "./dom";
import { Viewport } from "./viewport";

const viewport = new Viewport(part("picture"));
part("zoom-in").addEventListener("click", () => viewport.zoom(1));
part("zoom-out").addEventListener("click", () => viewport.zoom(-1));
part("fit").addEventListener("click", () => viewport.fit());
part("overview").addEventListener("click", () => wish({ type: "explore" }));

/** `obstacle` is why the sentence could not be run. */
export function showAutomaton(drawing: Automaton | null, obstacle: string | undefined): void {
  part("picture").hidden = !drawing || "error" in drawing;
  part("legend").textContent = "";
  if (!drawing) return part("caption").replaceChildren(element("span", "faint", "Put the cursor in a rule."));
  const title = element("h2", "", link(drawing.rule.title, drawing.rule.location));
  if ("error" in drawing) return part("caption").replaceChildren(title, element("p", "notice", `It cannot be drawn: ${drawing.error}.`));
  const picture = new DOMParser().parseFromString(drawing.svg, "image/svg+xml").querySelector("svg");
  if (!picture) return;
  addLinks(picture, drawing);
  const focus = picture.querySelector<SVGElement>(".focus")?.dataset.state;
  const notice = obstacle ? [element("p", "notice", `Nothing is lit, since the sentence was not run: ${obstacle}.`)] : [];
  part("overview").hidden = focus === undefined;
  part("caption").replaceChildren(title, element("span", "faint", size(drawing, focus)), ...notice);
  part("legend").textContent = legend(picture, drawing);
  const hadFocus = part("picture").contains(document.activeElement);
  viewport.show(picture, picture.querySelector(".focus") ?? picture.querySelector(".state"));
  if (hadFocus) part("picture").focus();
}

function size({ states, shownStates }: Picture, focus: string | undefined): string {
  const all = `${states.toLocaleString("en")} ${states === 1 ? "state" : "states"}`;
  return shownStates < states ? `${shownStates} of ${all}${focus === undefined ? "" : `, around state ${focus}`}` : all;
}

function legend(picture: SVGElement, { states, shownStates }: Picture): string {
  const isContext = [...picture.querySelectorAll(".arc text")].some((text) => text.textContent?.startsWith("@"));
  return [
    picture.querySelector(".lit") ? "The sentence's run is lit." : "",
    picture.querySelector(".failure") ? "Along a dashed arc, the search goes back and reads the word again." : "",
    isContext ? "• is the step to the next word, and @ marks the target." : "",
    shownStates < states ? "… marks arcs that are left out." : "",
    "Click a state to explore from it, or an arc to go to its token.",
  ].join(" ");
}

/** A state leads to the states around it, and an arc to the token that it reads. */
function addLinks(picture: SVGElement, { tokens }: Picture): void {
  const activate = (group: SVGElement, message: Wish, isInTabOrder: boolean): void => {
    group.classList.add("active");
    if (isInTabOrder) group.tabIndex = 0;
    group.role = "button";
    group.addEventListener("click", () => wish(message));
    group.addEventListener("keydown", ({ key }) => key === "Enter" && wish(message));
  };
  for (const state of picture.querySelectorAll<SVGElement>(".state:not(.copy)")) {
    activate(state, { type: "explore", state: Number(state.dataset.state) }, true);
  }
  for (const { source, target, failure, location } of tokens) {
    const selector = `.arc${failure ? ".failure" : ":not(.failure)"}[data-source="${source}"][data-target="${target}"]`;
    picture.querySelectorAll<SVGElement>(selector).forEach((arc) => activate(arc, { type: "token", location }, !!arc.querySelector("text")));
  }
}
