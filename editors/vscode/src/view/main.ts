// The preview's controls.

import type { Shown } from "../messages";
import { arcs } from "./arcs";
import { showAutomaton } from "./automaton";
import { element, part, wish } from "./dom";
import { firing, lattice, overview, stages, whyNot } from "./lattice";
import { replay } from "./replay";
import { rows } from "./rows";

const sentence = part<HTMLTextAreaElement>("sentence");
const slider = part<HTMLInputElement>("step");
let shown: Shown = { trace: null, drawing: null, marks: [], rows: [], status: "" };
let view: "lattice" | "automaton" = "lattice";
/** How many firings are shown. With none, the result. */
let count: number | undefined;

function draw(): void {
  const trace = shown.trace && !("error" in shown.trace) ? shown.trace : undefined;
  for (const name of ["lattice", "automaton"]) {
    part(name).hidden = name !== view;
    part(`to-${name}`).ariaPressed = String(name === view);
  }
  part<HTMLButtonElement>("save").disabled = part<HTMLButtonElement>("save-gold").disabled = !trace;
  part("status").textContent = shown.status || "Click a reading to mark it as right, and again for wrong.";
  part("rows").replaceChildren(...rows(shown.rows));
  part("stepper").hidden = part("firing").hidden = part("pinned").hidden = !trace || view !== "lattice";
  showAutomaton(shown.drawing);
  if (!trace) {
    const why = shown.trace && "error" in shown.trace ? shown.trace.error : undefined;
    part("lattice").replaceChildren(why ? element("p", "notice", `Not run: ${why}.`) : element("p", "faint", "Type a sentence above."));
    return;
  }
  const all = trace.steps.length;
  if (count !== undefined && count > all) count = undefined;
  slider.max = String(all + 1);
  slider.valueAsNumber = count ?? all + 1;
  const step = count === undefined ? undefined : trace.steps[count - 1];
  const state = count === undefined ? (trace.summary.split("\n")[0] ?? "") : "As it was read";
  slider.ariaValueText = step ? `${count} of ${all}` : state;
  part("firing").replaceChildren(...(step ? [`${count} of ${all}: `, ...firing(step)] : [state]));
  const cohorts = replay(trace, count ?? all, shown.marks);
  part("pinned").replaceChildren(
    ...stages(trace),
    overview(cohorts, step),
    ...trace.notices.map((notice) => element("p", "notice", notice)),
    ...(shown.drawing && count === undefined ? [whyNot(trace, shown.drawing.rule)] : []),
  );
  part("lattice").replaceChildren(
    ...(count === undefined ? arcs(trace.result) : []),
    lattice(cohorts, step),
  );
}

/** The slider's last place is the result, and both buttons go round. */
function move(by: number): void {
  const places = Number(slider.max) + 1;
  count = (slider.valueAsNumber + by + places) % places;
  draw();
  document.querySelector(".cohort:has(.target)")?.scrollIntoView({ block: "center" });
}

slider.addEventListener("input", () => move(0));
part("back").addEventListener("click", () => move(-1));
part("forth").addEventListener("click", () => move(1));
part("save").addEventListener("click", () => wish({ type: "save", gold: false }));
part("save-gold").addEventListener("click", () => wish({ type: "save", gold: true }));
for (const name of ["lattice", "automaton"] as const) {
  part(`to-${name}`).addEventListener("click", () => {
    view = name;
    draw();
  });
}
sentence.addEventListener("input", () => {
  count = undefined;
  wish({ type: "sentence", text: sentence.value });
});
window.addEventListener("message", ({ data }: MessageEvent<Shown>) => {
  if (data.sentence !== undefined) {
    sentence.value = data.sentence;
    count = undefined;
  }
  // Drawing again would take the focus from a link.
  if (JSON.stringify(data) === JSON.stringify(shown)) return;
  const focused = document.activeElement?.id;
  shown = data;
  draw();
  if (focused && document.hasFocus()) document.getElementById(focused)?.focus({ preventScroll: true });
  if (data.sentence !== undefined) document.querySelector(".cohort:has(.removed.right)")?.scrollIntoView({ block: "center" });
});
draw();
wish({ type: "ready" });
