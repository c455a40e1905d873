// A sentence as a grammar checker shows it to its writer.

import type { Alarm, Checked, Rule, Suggestion, TestFailure } from "../protocol";
import { type Child, element, link, wish } from "./dom";

export function underlined({ pieces }: Checked): Child[] {
  return pieces.map(({ text, isFlagged }) => (isFlagged ? element("u", "flagged", text) : text));
}

function links(rules: Rule[]): HTMLElement {
  return element("span", "rules", ...rules.map(({ title, location }) => link(title, location)));
}

function choice({ text, marked }: Suggestion): HTMLElement {
  const button = element("button", "suggestion", text || "(delete)");
  button.title = "Mark this as the right correction";
  button.addEventListener("click", () => wish({ type: "correct", text: marked }));
  return button;
}

/** Those that the same rules have made share a line. */
function suggestions(all: Suggestion[]): HTMLElement[] {
  const groups = new Map<string, Suggestion[]>();
  all.forEach((own) => groups.set(JSON.stringify(own.rules), [...(groups.get(JSON.stringify(own.rules)) ?? []), own]));
  const lines = [...groups.values()].map((same) => element("p", "line", "→", ...same.map(choice), links(same[0]?.rules ?? [])));
  return lines.length ? lines : [element("p", "faint", "There is no suggestion.")];
}

function alarm({ form, kind, title, message, rules, suggestions: all, isRight }: Alarm): HTMLElement {
  const head = element("p", "line", element("u", "flagged", form), element("b", "", title || kind), isRight ? element("span", "met", "✓ right") : "", links(rules));
  return element("section", "alarm", head, ...(message === kind ? [] : [element("p", "", message)]), ...suggestions(all));
}

function failure({ message, rules }: TestFailure): HTMLElement {
  const last = rules.at(-1);
  return element("p", "failed", last ? link(`✗ ${message}`, last.location) : `✗ ${message}`);
}

export function alarms(checked: Checked): HTMLElement[] {
  const all = checked.alarms.map(alarm);
  return [...(all.length ? all : [element("p", "faint", "Nothing is flagged.")]), ...(checked.failures ?? []).map(failure)];
}
