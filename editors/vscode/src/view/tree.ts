// The sentence's tree with its functions and relations, and the marking of a word's right head.

import type { Shown } from "../messages";
import type { Node, Trace, TreeMark } from "../protocol";
import { type Arc, layOut, LINE } from "./arcs";
import { element, link, shape, wish } from "./dom";

const ROOT = -1;
/** The index of the node whose head the user is about to choose. */
let chosen: number | undefined;

export function forgetChoice(): void {
  chosen = undefined;
}

function arcsOf({ tree: nodes, result }: Trace): Arc[] {
  const places = new Map(nodes.map(({ id }, place) => [id, place]));
  const dependencies = nodes.flatMap(({ head, rightHead, rule }, to): Arc[] => {
    const isWrong = rightHead !== null && rightHead !== head;
    const onClick = rule ? (): void => wish({ type: "reveal", location: rule.location }) : undefined;
    const given = { from: head, to, classes: `dependency ${isWrong ? "mistaken" : ""} ${rule ? "active" : ""}`, tooltip: rule?.title, onClick };
    const wanted = isWrong ? [{ from: rightHead, to, classes: "wanted", tooltip: "The right head" }] : [];
    return [given, ...wanted].filter(({ from }) => from !== to);
  });
  const relations = result.flatMap((word) =>
    word.links.flatMap(({ name, id }): Arc[] => {
      const [from, to] = [places.get(word.id), places.get(id)];
      return name === "parent" || from === undefined || to === undefined ? [] : [{ from, to, classes: "relation", label: name }];
    }),
  );
  return [...dependencies, ...relations];
}

/** None if a rule has added one of the two words. */
function markOf(nodes: Node[], index: number, head: number, name: string): TreeMark[] {
  const word = nodes[index]?.word ?? null;
  const other = head === ROOT ? ROOT : (nodes[head]?.word ?? null);
  return word === null || other === null ? [] : [{ word, head: other, function: name.trim() || undefined }];
}

function button(id: string, text: string, onClick: () => void): HTMLElement {
  const made = element("button", "link", text);
  made.id = id;
  made.addEventListener("click", onClick);
  return made;
}

/** `draw` shows the preview anew. */
export function tree(trace: Trace, { treeMarks, focus }: Shown, draw: () => void): HTMLElement[] {
  const nodes = trace.tree;
  if (!nodes.length) return [];
  const name = document.createElement("input");
  const attach = (marks: TreeMark[]): void => {
    forgetChoice();
    wish({ type: "attach", marks });
    draw();
  };
  const choose = (index: number): void => {
    if (chosen !== undefined && index !== chosen) return attach(markOf(nodes, chosen, index, name.value));
    chosen = chosen === undefined ? index : undefined;
    draw();
  };
  const isMarked = ({ word }: Node): boolean => treeMarks.some((mark) => mark.word === word);

  const rows = nodes.map((node) => [(isMarked(node) ? "✓" : "") + node.form, node.function, node.hasWrongFunction ? (node.rightFunction ?? "") : ""]);
  const { shapes, width, base, middles } = layOut(rows.map((own) => Math.max(...own.map((text) => text.length))), arcsOf(trace));
  const words = nodes.map((node, index) => {
    const classes = ["node active", index === chosen ? "chosen" : "", focus.includes(node.word ?? ROOT) ? "found" : "", node.fault ? "mistaken" : ""];
    const kinds = ["form", `function ${node.hasWrongFunction ? "mistaken" : ""}`, "function wanted"];
    const texts = (rows[index] ?? []).map((text, row) => shape("text", { x: middles[index] ?? 0, y: base + (row + 1) * LINE, class: kinds[row] ?? "" }, text));
    const word = shape("g", { id: `node-${index}`, class: classes.join(" "), role: "button", tabindex: 0 }, ...texts);
    word.addEventListener("click", () => choose(index));
    word.addEventListener("keydown", ({ key }) => key === "Enter" && choose(index));
    return word;
  });
  const height = base + LINE * Math.max(...rows.map((own) => own.findLastIndex(Boolean) + 1)) + 6;
  const picture = element("div", "arcs", shape("svg", { width, height, role: "group", "aria-label": "Dependencies" }, ...shapes, ...words));

  const [index, node] = [chosen ?? ROOT, nodes[chosen ?? ROOT]];
  const tools = element("p", "hint tree-tools");
  if (node) {
    name.id = "function";
    name.ariaLabel = "Its function";
    name.value = node.rightFunction ?? node.function;
    const withHead = (head: number) => (): void => attach(markOf(nodes, index, head, name.value));
    name.addEventListener("keydown", ({ key }) => key === "Enter" && withHead(node.rightHead ?? node.head)());
    tools.append(element("b", "", node.form), " has the function ", name, ". Click its head, or choose ", button("root", "the root", withHead(ROOT)), ".");
    const word = node.word;
    if (word !== null && isMarked(node)) tools.append(" ", button("unmark", "Take its mark off.", () => attach([{ word }])));
  } else {
    const rest = nodes.flatMap((own, at) => (isMarked(own) ? [] : markOf(nodes, at, own.rightHead ?? own.head, own.rightFunction ?? own.function)));
    tools.append("Click a word, and then its right head. ", ...(rest.length ? [button("rest", "Mark the rest as right.", () => attach(rest))] : []));
  }
  const faults = nodes.flatMap(({ form, fault, rule, word }) => {
    const row = element("li", focus.includes(word ?? ROOT) ? "first" : "", "✗ ", element("b", "", form), `: ${fault}. `, ...(rule ? [link(rule.title, rule.location)] : []));
    return fault ? [row] : [];
  });
  return [picture, tools, element("ul", "faults", ...faults)];
}
