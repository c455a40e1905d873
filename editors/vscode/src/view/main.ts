// The preview's controls.

import type { Shown } from "../messages";
import type { Trace } from "../protocol";
import { alarms, underlined } from "./alarms";
import { showAutomaton } from "./automaton";
import { centre, element, part, wish } from "./dom";
import { firing, lattice, overview, stages, verdicts, whyNot } from "./lattice";
import { replay } from "./replay";
import { rows } from "./rows";
import { forgetChoice, tree } from "./tree";

const sentence = part<HTMLTextAreaElement>("sentence");
const earlier = part<HTMLSelectElement>("earlier");
const slider = part<HTMLInputElement>("step");
let shown: Shown = { trace: null, drawing: null, earlier: [], focus: [], marks: [], treeMarks: [], rows: [], status: "" };
let view: "lattice" | "automaton" = "lattice";
/** How many firings are shown. With none, the result. */
let count: number | undefined;

function draw(): void {
  const trace = shown.trace && !("error" in shown.trace) ? shown.trace : undefined;
  const obstacle = shown.trace && "error" in shown.trace ? shown.trace.error : undefined;
  const isLattice = view === "lattice";
  part("lattice").hidden = part("sentence-tools").hidden = !isLattice;
  part("automaton").hidden = part("automaton-tools").hidden = part("legend").hidden = isLattice;
  part("to-lattice").ariaPressed = String(isLattice);
  part("to-automaton").ariaPressed = String(!isLattice);
  part("firing").hidden = part("notes").hidden = !trace || !isLattice;
  part("words").hidden = !trace || !isLattice || shown.rows.length > 0 || (!!trace.checked && count === undefined);
  part("gold-name").textContent = trace?.checked ? "tests" : "gold";
  part("save-gold").title = `Add to ${part("gold-name").textContent}`;
  part("output").hidden = !trace?.output || !isLattice;
  part("sentence-tools").querySelectorAll<HTMLInputElement>("button, input").forEach((control) => (control.disabled = !trace));
  part("status").textContent = shown.status;
  part("rows").replaceChildren(...rows(shown.rows));
  earlier.replaceChildren(new Option("Earlier"), ...shown.earlier.map((summary) => new Option(summary)));
  earlier.hidden = !shown.earlier.length;
  showAutomaton(shown.drawing, obstacle);
  if (trace) showTrace(trace);
  else part("lattice").replaceChildren(obstacle ? element("p", "notice", `Not run: ${obstacle}.`) : element("p", "faint", "Type a sentence above."));
}

function showTrace(trace: Trace): void {
  const all = trace.steps.length;
  if (count !== undefined && count > all) count = undefined;
  slider.max = String(all + 1);
  slider.valueAsNumber = count ?? all + 1;
  const step = count === undefined ? undefined : trace.steps[count - 1];
  const state = count === undefined ? (trace.summary.split("\n")[0] ?? "") : "As it was read";
  slider.ariaValueText = step ? `${count} of ${all}` : state;
  const cohorts = replay(trace, count ?? all, shown.marks, shown.focus);
  part("words").replaceChildren(overview(cohorts, step));
  if (trace.checked) part("output").replaceChildren(...underlined(trace.checked));
  else if (trace.output) part("output").replaceChildren("text" in trace.output ? trace.output.text : element("span", "notice", `There is no output: ${trace.output.error}.`));
  const scrolled = document.querySelector(".arcs")?.scrollLeft ?? 0;
  part("lattice").replaceChildren(
    ...(trace.checked && count === undefined ? alarms(trace.checked) : []),
    ...(count === undefined ? tree(trace, shown, draw) : []),
    lattice(cohorts, step),
    element("p", "hint", "Click a reading to mark it as right, and again for wrong."),
    ...stages(trace),
  );
  document.querySelector(".arcs")?.scrollTo(scrolled, 0);
  part("firing").replaceChildren(...(step ? [`${count} of ${all}: `, ...firing(step)] : [element("span", "summary", state)]));
  part("notes").replaceChildren(
    ...verdicts(trace.verdicts),
    ...trace.notices.map((notice) => element("p", "notice", notice)),
    ...(shown.drawing ? [whyNot(trace, shown.drawing.rule)] : []),
  );
}

/** Brings the first word with this class into view, both in the sentence and among the readings. */
function scrollTo(role: "target" | "found"): void {
  centre(document.querySelector(`.overview .${role}`), part("words"));
  const [frame, node] = [document.querySelector(".arcs"), document.querySelector(`.node.${role}.mistaken`)];
  if (frame && node) frame.scrollLeft += node.getBoundingClientRect().left - frame.clientWidth / 2;
  else centre(document.querySelector(`.cohort:has(.${role})`), part("lattice"));
}

/** The slider's last place is the result, and both buttons go round. */
function move(by: number): void {
  const places = Number(slider.max) + 1;
  count = (slider.valueAsNumber + by + places) % places;
  if (count === places - 1) count = undefined;
  draw();
  scrollTo("target");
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
  forgetChoice();
  wish({ type: "sentence", text: sentence.value });
});
// If the box shrank as soon as it lost the focus, a click below it would miss.
const fitBox = (): boolean => sentence.classList.toggle("open", document.hasFocus() && document.activeElement === sentence);
sentence.addEventListener("focus", fitBox);
["click", "keyup", "blur"].forEach((name) => window.addEventListener(name, fitBox));
earlier.addEventListener("change", () => wish({ type: "earlier", index: earlier.selectedIndex - 1 }));
window.addEventListener("message", ({ data }: MessageEvent<Shown>) => {
  const isNew = data.sentence !== undefined;
  // Drawing again would take the focus from a link.
  if (!isNew && JSON.stringify(data) === JSON.stringify({ ...shown, sentence: undefined })) return;
  // A preview that has just opened can be sent its sentence twice.
  if (isNew && JSON.stringify(data.trace) !== JSON.stringify(shown.trace)) count = undefined;
  if (isNew) forgetChoice();
  // The user may have begun to type before a new preview got its empty text.
  if (data.sentence) sentence.value = data.sentence;
  const focused = document.activeElement?.id;
  shown = data;
  draw();
  if (focused && document.hasFocus()) document.getElementById(focused)?.focus({ preventScroll: true });
  if (!isNew) return;
  part("lattice").scrollTop = 0;
  scrollTo("found");
});
draw();
wish({ type: "ready" });
