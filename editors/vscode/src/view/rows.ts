// Many sentences, one to a row.

import type { Shown } from "../messages";
import { element, wish } from "./dom";

export function rows(all: Shown["rows"]): HTMLElement[] {
  return all.map(({ text, words, error, output, isChanged, isChosen }) => {
    const forms = words.flatMap(({ form, readings }) => [readings > 1 ? element("b", "", form, element("sub", "", String(readings))) : form, " "]);
    const ambiguous = words.filter(({ readings }) => readings > 1).length;
    const change = element("span", "change", isChanged ? "●" : "");
    change.title = isChanged ? "Your work on the last rule has changed this sentence" : "";
    const left = element("span", "faint", error ? "not run" : ambiguous ? `${ambiguous} ambiguous` : "");
    const row = element("button", `row ${isChanged ? "changed" : ""}`, change, element("span", "forms", ...(error ? [text] : forms)), output === undefined ? left : element("span", "output", output));
    row.ariaCurrent = String(isChosen);
    row.addEventListener("click", () => wish({ type: "choose", text }));
    return element("li", "", row);
  });
}
