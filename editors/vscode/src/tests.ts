// The Test Explorer: each grammar, the files that its tests stand in, and those tests.

import { basename } from "node:path";
import * as vscode from "vscode";
import type { Entry } from "./memory";
import type { Test, Tests } from "./protocol";
import { asRange, isGrammar, isOutdated, type Server } from "./server";

const PAUSE_MS = 400;
const GROUPS = { sample: "Samples", example: "Examples", regtest: "apertium-regtest", translation: "Translations", checker: "Checker" };
/** Only these change with an edit of the grammar. A checker can have tens of thousands of tests. */
const IN_GRAMMAR: Test["kind"][] = ["sample", "example"];

/** Calls `work` once the grammars have been left alone for a moment. A saved file may be one of samples. */
function afterEdits(work: (isSaved: boolean) => void): vscode.Disposable {
  let timer: NodeJS.Timeout | undefined;
  let hasSaved = false;
  const wait = (isSaved: boolean): void => {
    hasSaved ||= isSaved;
    clearTimeout(timer);
    timer = setTimeout(() => {
      work(hasSaved);
      hasSaved = false;
    }, PAUSE_MS);
  };
  return vscode.Disposable.from(
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => contentChanges.length && isGrammar(document) && wait(false)),
    vscode.workspace.onDidSaveTextDocument(() => wait(true)),
    new vscode.Disposable(() => clearTimeout(timer)),
  );
}

function children(items: vscode.TestItemCollection): vscode.TestItem[] {
  return [...items].map(([, item]) => item);
}

function isUnder(item: vscode.TestItem | undefined, others: readonly vscode.TestItem[]): boolean {
  return !!item && (others.some(({ id }) => id === item.id) || isUnder(item.parent, others));
}

function messages({ uri, failures }: Test): vscode.TestMessage[] {
  const place = (file: string, range: vscode.Range): vscode.Location => new vscode.Location(vscode.Uri.parse(file), range);
  return failures.map(({ line, message, expected, actual, rules }) => {
    const shown = expected !== null && actual !== null ? vscode.TestMessage.diff(message, expected, actual) : new vscode.TestMessage(message);
    shown.location = place(uri, new vscode.Range(line, 0, line, 0));
    shown.stackTrace = rules.map(({ location, message }) => new vscode.TestMessageStackFrame(message, vscode.Uri.parse(location.uri), asRange(location.range).start));
    return shown;
  });
}

export class TestExplorer implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("phigram", "phigram");
  private readonly tests = new WeakMap<vscode.TestItem, Test>();
  private readonly listeners: vscode.Disposable;

  constructor(private readonly server: Server) {
    // A grammar that is not open is read only when it is unfolded or run.
    this.controller.resolveHandler = (grammar) => (grammar ? this.list(grammar) : this.findGrammars());
    this.controller.refreshHandler = () => this.findGrammars();
    this.controller.createRunProfile("Run", vscode.TestRunProfileKind.Run, (request, stop) => this.start(request, stop), true, undefined, true);
    this.listeners = vscode.Disposable.from(
      afterEdits((isSaved) => void this.listOpen(!isSaved)),
      vscode.workspace.onDidOpenTextDocument((document) => isGrammar(document) && this.listOpen()),
    );
  }

  dispose(): void {
    this.listeners.dispose();
    this.controller.dispose();
  }

  /** The grammar and the sentence of a test. */
  sentence(item: vscode.TestItem): [string, Entry] | undefined {
    const grammar = item.parent?.parent;
    const test = this.tests.get(item);
    return grammar && test && [grammar.id, { text: test.text }];
  }

  async listOpen(onlyInGrammar = false): Promise<void> {
    const open = vscode.workspace.textDocuments.filter((document) => isGrammar(document) && document.uri.scheme === "file");
    await Promise.all(open.map(({ uri }) => this.list(this.grammar(uri), onlyInGrammar)));
  }

  private async findGrammars(): Promise<void> {
    (await vscode.workspace.findFiles("**/*.{cg3,rlx,cg2,lg}")).forEach((uri) => this.grammar(uri));
    await this.listOpen();
  }

  private grammar(uri: vscode.Uri): vscode.TestItem {
    const item = this.item(this.controller.items, uri.toString(), vscode.workspace.asRelativePath(uri), uri);
    item.canResolveChildren = true;
    this.controller.items.add(item);
    return item;
  }

  /** An item that is there already keeps its last result. */
  private item(among: vscode.TestItemCollection, id: string, label: string, uri: vscode.Uri): vscode.TestItem {
    // `$(` would begin an icon.
    return among.get(id) ?? this.controller.createTestItem(id, label.replaceAll("$(", "\\$("), uri);
  }

  private async ask(grammar: vscode.TestItem, more: object, stop?: vscode.CancellationToken): Promise<Tests | null | undefined> {
    const client = await this.server.running();
    await vscode.workspace.openTextDocument(vscode.Uri.parse(grammar.id));
    return client?.sendRequest<Tests | null>("phigram/tests", { textDocument: { uri: grammar.id }, ...more }, ...(stop ? [stop] : []));
  }

  private async list(grammar: vscode.TestItem, onlyInGrammar = false): Promise<void> {
    const found = await this.ask(grammar, { suites: !onlyInGrammar }).catch(() => null);
    if (!found) return;
    const groups = new Map<string, [vscode.TestItem, vscode.TestItem[]]>();
    const counts = new Map<string, number>();
    for (const test of found.tests) {
      const [uri, key] = [vscode.Uri.parse(test.uri), `${grammar.id} ${test.kind} ${test.uri}`];
      const label = uri.toString() === grammar.id ? GROUPS[test.kind] : `${GROUPS[test.kind]}: ${basename(uri.path)}`;
      const [group, items] = groups.get(key) ?? [this.item(grammar.children, key, label, uri), []];
      const twins = counts.get(`${key} ${test.text}`) ?? 0;
      counts.set(`${key} ${test.text}`, twins + 1);
      group.description = test.mayFail ? "expected to fail" : undefined;
      const item = this.item(group.children, `${key} ${twins} ${test.text}`, test.label, uri);
      item.range = new vscode.Range(test.line, 0, test.line, 0);
      item.sortText = String(items.length).padStart(6, "0");
      this.tests.set(item, test);
      items.push(item);
      groups.set(key, [group, items]);
    }
    groups.forEach(([group, items]) => group.children.replace(items));
    const kept = children(grammar.children).filter(({ id }) => onlyInGrammar && !IN_GRAMMAR.some((kind) => id.startsWith(`${grammar.id} ${kind} `)));
    grammar.children.replace([...[...groups.values()].map(([group]) => group), ...kept]);
    if (!onlyInGrammar) grammar.error = found.notices[0];
  }

  private async start(request: vscode.TestRunRequest, stop: vscode.CancellationToken): Promise<void> {
    if (request.continuous) {
      const listener = afterEdits(() => void this.run(request, stop));
      stop.onCancellationRequested(() => void listener.dispose());
    }
    await this.run(request, stop);
  }

  private async run(request: vscode.TestRunRequest, stop: vscode.CancellationToken): Promise<void> {
    const { include = children(this.controller.items), exclude = [] } = request;
    // A run that has ended cannot take more results, so each has a request of its own.
    const run = this.controller.createTestRun(request.continuous ? new vscode.TestRunRequest(request.include, exclude, request.profile, true) : request);
    for (const grammar of children(this.controller.items).filter((own) => include.some((item) => isUnder(item, [own])))) {
      await this.list(grammar);
      const all = children(grammar.children).flatMap((group) => children(group.children));
      const items = all.filter((item) => isUnder(item, include) && !isUnder(item, exclude));
      if (items.length && !stop.isCancellationRequested) await this.runItems(run, grammar, items, stop);
    }
    run.end();
  }

  private async runItems(run: vscode.TestRun, grammar: vscode.TestItem, items: vscode.TestItem[], stop: vscode.CancellationToken): Promise<void> {
    const key = (test?: Test): string => JSON.stringify([test?.kind, test?.uri, test?.line]);
    const byPlace = new Map(items.map((item) => [key(this.tests.get(item)), item]));
    const only = items.flatMap((item) => this.tests.get(item) ?? []).map(({ uri, line }) => ({ uri, line }));
    items.forEach((item) => run.started(item));
    const suites = items.some((item) => !IN_GRAMMAR.some((kind) => kind === this.tests.get(item)?.kind));
    const found = await this.ask(grammar, { run: true, only, suites }, stop).catch((error: Error): Tests => ({ tests: [], notices: isOutdated(error) ? [] : [error.message] }));
    for (const test of found?.tests ?? []) {
      const item = byPlace.get(key(test));
      if (item && test.status === "passed") run.passed(item);
      else if (item && test.status === "failed") run.failed(item, messages(test));
      else if (item) run.errored(item, new vscode.TestMessage(`Not run: ${test.reason}.`));
    }
    const count = (status: Test["status"]): number => found?.tests.filter((test) => test.status === status).length ?? 0;
    run.appendOutput(`${count("passed")} passed, ${count("failed")} failed and ${count("skipped")} were not run.\r\n`, undefined, grammar);
    found?.notices.forEach((notice) => run.errored(grammar, new vscode.TestMessage(notice)));
  }
}
