// The sentence as a lattice, from top to bottom: a node before each word, and a branch for each reading.

import type { Firing, Remark, Rule, Trace, Verdict } from "../protocol";
import { centre, type Child, element, link, part, wish } from "./dom";
import type { Cohort, Reading } from "./replay";

function role({ id, isFocus }: Cohort, step: Firing | undefined): string {
  if (!step) return isFocus ? "found" : "";
  if (step.word.id === id) return "target";
  return step.tests.some((test) => test.word.id === id) ? "context" : "";
}

/** The words in a row. Each leads to its readings. */
export function overview(cohorts: Cohort[], step: Firing | undefined): HTMLElement {
  const words = cohorts.map((cohort) => {
    const { id, form, readings } = cohort;
    const left = readings.filter((reading) => !reading.removedBy.length).length;
    const word = element("button", `word ${role(cohort, step)}`, form, ...(left > 1 ? [element("sub", "", String(left))] : []));
    word.addEventListener("click", () => centre(part(`word-${id}`), part("lattice")));
    return word;
  });
  return element("p", "overview", ...words);
}

/** The steps that the sentence goes through. An earlier grammar leads to its file. */
export function stages({ stages, laterStages }: Trace): HTMLElement[] {
  const start = { line: 0, character: 0 };
  const earlier = stages.map(({ name, uri, removed }) =>
    element("li", "", uri ? link(name, { uri, range: { start, end: start } }) : name, removed ? ` (${removed} removed)` : ""),
  );
  const later = laterStages.map((name) => element("li", "faint", name));
  return earlier.length ? [element("ol", "stages", ...earlier, element("li", "", element("b", "", "this grammar")), ...later)] : [];
}

export function lattice(cohorts: Cohort[], step: Firing | undefined): HTMLElement {
  const items = cohorts.map((cohort) => {
    const { id, form, readings } = cohort;
    const branches = readings.map((reading) => branch(reading, step));
    const none = element("li", "reading faint", "no readings");
    const item = element("li", "cohort", element("h3", `word ${role(cohort, step)}`, form), element("ul", "", ...(branches.length ? branches : [none])));
    item.id = `word-${id}`;
    return item;
  });
  return element("ol", "lattice", ...items);
}

function branch({ text, changedBy, removedBy, place, isRight }: Reading, step: Firing | undefined): HTMLElement {
  const rules = (removedBy.length ? removedBy : changedBy).map(({ rule }) => link(rule.title, rule.location));
  const classes = [isRight === undefined ? "" : isRight ? "right" : "wrong", removedBy.length ? "removed" : "", step && [...changedBy, ...removedBy].includes(step) ? "now" : ""];
  const written = element(removedBy.length ? "del" : "span", "tags", text);
  const verdict = isRight ? `✓${removedBy.length ? " right, but removed" : ""}` : `✗${removedBy.length ? "" : " wrong, but kept"}`;
  const own = element(place ? "button" : "span", "markable", written, ...(isRight === undefined ? [] : [element("span", "verdict", verdict)]));
  if (place) {
    own.id = `reading-${place.word}-${place.reading}`;
    own.addEventListener("click", () => wish({ type: "mark", ...place }));
  }
  return element("li", `reading ${classes.join(" ")}`, own, element("span", "rules", ...rules));
}

export function firing(step: Firing): Child[] {
  const where = { local: "", before: " before the sections", after: " after the sections" }[step.section];
  const tests = step.tests.map((test) => element("span", "test", link(test.text, test.location), " found ", element("span", "word context", test.word.form)));
  const title = link(step.rule.title, step.rule.location);
  return [title, " on ", element("span", "word target", step.word.form), where ?? ` in section ${step.section}, pass ${step.pass}`, ...tests];
}

/** A failure's first line says what was expected, and what came instead. */
export function verdicts(all: Verdict[]): HTMLElement[] {
  const failed = all.flatMap(({ failure, location }) => (failure ? [element("p", "failed", "✗ ", link(failure.split("\n")[0] ?? "", location))] : []));
  const met = all.filter(({ failure }) => !failure).flatMap(({ expectation, location }, index) => [index ? ", " : "✓ As expected: ", link(expectation, location)]);
  return [...failed, ...(met.length ? [element("p", "met", ...met)] : [])];
}

/** Pointing at a remark marks its words in the sentence, or its path's readings. */
function remark({ text, token, words }: Remark): HTMLElement {
  const row = element("li", "remark", token ? link(text, token, "token") : text);
  row.tabIndex = 0;
  const mark = (isOn: boolean) => (): void => {
    for (const { id, reading } of words) {
      const parts = document.querySelectorAll(`#word-${id} ${reading === null ? "h3" : ".reading"}`);
      parts[reading ?? 0]?.classList.toggle("marked", isOn);
    }
  };
  ["mouseenter", "focus"].forEach((name) => row.addEventListener(name, mark(true)));
  ["mouseleave", "blur"].forEach((name) => row.addEventListener(name, mark(false)));
  return row;
}

function why(rule: Rule, rows: HTMLElement[]): HTMLElement {
  return element("section", "why", element("h2", "", rule.title), element("ul", "", ...rows));
}

/** For a CG rule, the words on which a test failed come first; those that share another reason go together. */
export function whyNot(trace: Trace, rule: Rule): HTMLElement {
  if (trace.explanation) return why(rule, trace.explanation.remarks.map(remark));
  // Names can be repeated, so the place tells.
  const start = ({ location }: Rule): string => JSON.stringify([location.uri, location.range.start]);
  const fired = new Set(trace.steps.filter((step) => start(step.rule) === start(rule)).map((step) => step.word.form));
  const rows = fired.size ? [element("li", "", "It fires on ", element("b", "", [...fired].join(", ")))] : [];
  const others = new Map<string, string[]>();
  for (const { word, reason, test } of trace.misses) {
    if (test) rows.push(element("li", "", "Not on ", element("b", "", word.form), ": ", link(reason, test.location)));
    else others.set(reason, [...(others.get(reason) ?? []), word.form]);
  }
  for (const [reason, words] of others) {
    const named = words.length > 4 ? `${words.length} other words` : words.join(", ");
    rows.push(element("li", "faint", `Not on ${named}: ${reason}`));
  }
  return why(rule, rows.length ? rows : [element("li", "", "It does not fire.")]);
}
