// The list of corpus sentences that a rule matches or gets wrong, or that an edit has changed.

import { basename } from "node:path";
import * as vscode from "vscode";
import type { Position } from "vscode-languageclient";
import type { Entry } from "./memory";
import type { Mark } from "./messages";
import type { Sentence, Sentences } from "./protocol";
import type { Cursor, Server } from "./server";

const VIEW = "phigram.sentences";
export const OPEN_SENTENCE = "phigram.openSentence";
const WORDS_BEFORE = 6;
const WORDS_AFTER = 10;

// Messages are rows too, since a view's message and a notification would read links in the user's text.
export class SentenceList implements vscode.TreeDataProvider<vscode.TreeItem>, vscode.Disposable {
  private rows: vscode.TreeItem[] = [];
  private asking: vscode.CancellationTokenSource | undefined;
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeTreeData = this.changed.event;
  private readonly view = vscode.window.createTreeView(VIEW, { treeDataProvider: this });

  constructor(private readonly server: Server) {}

  getChildren(): vscode.TreeItem[] {
    return this.rows;
  }

  getTreeItem(row: vscode.TreeItem): vscode.TreeItem {
    return row;
  }

  dispose(): void {
    this.asking?.cancel();
    this.view.dispose();
  }

  /** With no query, for what is at the cursor. */
  matches({ document, position }: Cursor, query?: string): Promise<void> {
    return this.ask("phigram/matches", document.uri.toString(), { position, query });
  }

  /** With no revision, since the last commit. */
  changes({ document }: Cursor, revision?: string): Promise<void> {
    return this.ask("phigram/changes", document.uri.toString(), { revision });
  }

  /** Of the rule at that position, or else of the whole grammar. */
  errors(uri: string, position?: Position): Promise<void> {
    return this.ask("phigram/errors", uri, { position });
  }

  async ask(method: string, uri: string, more: object): Promise<void> {
    this.asking?.cancel();
    const asking = (this.asking = new vscode.CancellationTokenSource());
    this.show([message("Reading the corpus…", "loading~spin")]);
    await vscode.commands.executeCommand("setContext", "phigram.hasSearched", true);
    await vscode.commands.executeCommand(`${VIEW}.focus`, { preserveFocus: true });
    const request = async (_: unknown, stop: vscode.CancellationToken): Promise<vscode.TreeItem[]> => {
      stop.onCancellationRequested(() => asking.cancel());
      const params = { textDocument: { uri }, ...more };
      const found = await (await this.server.running())?.sendRequest<Sentences | null>(method, params, asking.token);
      return found ? rows(found, uri, method === "phigram/errors" ? "error" : "sentence") : [message("The server does not have this grammar.", "error")];
    };
    const progress = { location: vscode.ProgressLocation.Notification, title: "Reading the corpus", cancellable: true };
    const answer = await vscode.window.withProgress(progress, request).then(undefined, (error: Error) => [message(error.message, "error")]);
    if (this.asking === asking) this.show(answer);
  }

  private show(all: vscode.TreeItem[]): void {
    this.rows = all;
    this.changed.fire();
  }
}

function message(text: string, icon: string): vscode.TreeItem {
  return { label: { label: text }, tooltip: text, iconPath: new vscode.ThemeIcon(icon) };
}

function rows({ title, sentences, complete, notices }: Sentences, grammar: string, unit: string): vscode.TreeItem[] {
  const count = `${complete ? "" : "the first "}${sentences.length} ${unit}${sentences.length === 1 ? "" : "s"}`;
  const head = [message(`${title}: ${count}`, "search"), ...notices.map((notice) => message(notice, "warning"))];
  return [...head, ...sentences.map((sentence) => row(sentence, grammar))];
}

function row({ uri, line, words, marked, note, text, right = [], treeMarks }: Sentence, grammar: string): vscode.TreeItem {
  const first = marked[0] ?? 0;
  const [start, end] = [Math.max(0, first - WORDS_BEFORE), first + WORDS_AFTER + 1];
  const highlights: [number, number][] = [];
  let label = start > 0 ? "… " : "";
  words.slice(start, end).forEach((word, index) => {
    if (marked.includes(start + index)) highlights.push([label.length, label.length + word.length]);
    label += `${word} `;
  });
  const marks = marked.flatMap((word) => right[word]?.map((reading): Mark => ({ word, reading, isRight: true })) ?? []);
  const entry: Entry = { text, label: words.join(" "), focus: marked, rightTree: treeMarks };
  const place = `${basename(vscode.Uri.parse(uri).path)}:${line + 1}`;
  return {
    label: { label: label + (end < words.length ? "…" : ""), highlights },
    description: note ? `${note} · ${place}` : place,
    tooltip: [words.join(" "), note, place].filter(Boolean).join("\n"),
    command: { command: OPEN_SENTENCE, title: "Open in the Preview", arguments: [grammar, entry, marks] },
  };
}
