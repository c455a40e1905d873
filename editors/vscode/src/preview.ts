// The preview panel: it asks the server after each edit and each move of the cursor, and does what its view wishes.

import { basename } from "node:path";
import * as vscode from "vscode";
import { page } from "./page";
import type { Mark, Shown, Wish } from "./messages";
import type { Automaton, Kept, Row, Rows } from "./protocol";
import { asRange, isOutdated, languages, type Server } from "./server";
import { changed, cycled } from "./state";

const PAUSE_MS = 120;

type Result = Pick<Shown, "trace" | "drawing"> & { rows: Row[] };

export class Preview {
  private readonly panel: vscode.WebviewPanel;
  /** All that is in the box, and the one sentence of it that is traced. */
  private sentence = "";
  private chosen = "";
  /** The view has not been told the sentence. */
  private isSentenceNew = false;
  private cursor = new vscode.Position(0, 0);
  /** The state that the automaton is drawn around, as long as the cursor stays in its rule. */
  private state: number | undefined;
  private shown: Result = { trace: null, drawing: null, rows: [] };
  private shownFor: string | undefined;
  private isFrozen = false;
  private changed = new Set<string>();
  private marks: Mark[] = [];
  private status = "";
  private token: vscode.Range | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Counts the refreshes, so that a late answer is dropped. */
  private round = 0;

  constructor(
    extension: vscode.Uri,
    private readonly server: Server,
    private document: vscode.TextDocument,
    onClose: () => void,
  ) {
    this.panel = vscode.window.createWebviewPanel(
      "phigram.preview",
      "Preview",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      {
        enableScripts: true,
        retainContextWhenHidden: true,
        localResourceRoots: ["dist", "media"].map((folder) => vscode.Uri.joinPath(extension, folder)),
      },
    );
    this.panel.webview.html = page(this.panel.webview, extension);
    const listeners = [
      this.panel.webview.onDidReceiveMessage((wish: Wish) => this.grant(wish)),
      // Any grammar may be included in this one, and any saved file may be its configuration.
      vscode.workspace.onDidChangeTextDocument(({ document }) => languages.includes(document.languageId) && this.refresh()),
      vscode.workspace.onDidSaveTextDocument(() => this.refresh()),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.follow(textEditor)),
    ];
    this.panel.onDidDispose(() => {
      clearTimeout(this.timer);
      this.round++;
      vscode.Disposable.from(...listeners).dispose();
      onClose();
    });
  }

  /** With no sentence, that of the rule at the cursor. */
  async show(document: vscode.TextDocument, sentence?: string, marks: Mark[] = []): Promise<void> {
    this.document = document;
    this.panel.title = `Preview ${basename(document.fileName)}`;
    this.panel.reveal(undefined, true);
    vscode.window.visibleTextEditors.forEach((editor) => this.follow(editor));
    const own = sentence ?? (await this.request<{ text: string }>("phigram/sample", {}).catch(() => null))?.text;
    this.sentence = own ?? this.sentence;
    this.choose(this.sentence.trim());
    this.marks = marks;
    this.isSentenceNew = true;
    this.refresh();
  }

  refresh(): void {
    const round = ++this.round;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.update(round), PAUSE_MS);
  }

  private follow(editor: vscode.TextEditor): void {
    if (editor.document.uri.toString() === this.document.uri.toString()) {
      this.document = editor.document;
      // A token that the picture has led to may be in a PATTERN, and the picture should stay.
      if (!this.token?.isEqual(editor.selection)) this.cursor = editor.selection.active;
      const rule = this.shown.drawing?.rule.location.range;
      if (!rule || !asRange(rule).contains(this.cursor)) this.state = undefined;
      this.refresh();
    }
  }

  private async request<T>(method: string, more: object): Promise<T | null> {
    const client = await this.server.running();
    if (!client || this.document.isClosed) throw new Error(client ? "the grammar has been closed" : "the server is not running");
    const { line, character } = this.cursor;
    return client.sendRequest<T | null>(method, { textDocument: { uri: this.document.uri.toString() }, position: { line, character }, ...more });
  }

  private async update(round: number): Promise<void> {
    const result = await this.ask().catch((error: Error): Result | undefined =>
      isOutdated(error) ? undefined : { trace: { error: error.message }, drawing: null, rows: [] },
    );
    if (round !== this.round) return;
    if (!result) return this.refresh();
    // A rule that is half typed would make the picture jump at each key.
    const isUnfinished = !!result.trace && "unfinished" in result.trace && result.trace.unfinished;
    this.isFrozen = isUnfinished && this.shownFor === this.sentence + this.chosen;
    if (!this.isFrozen) {
      this.changed = changed(this.shown.rows, result.rows, this.changed);
      [this.shown, this.shownFor] = [result, this.sentence + this.chosen];
    }
    await this.post(this.isSentenceNew ? this.sentence : undefined);
  }

  private async post(sentence?: string): Promise<void> {
    if (sentence !== undefined) this.isSentenceNew = false;
    const rows = this.shown.rows.map((row) => ({ ...row, isChanged: this.changed.has(row.text), isChosen: row.text === this.chosen }));
    const status = this.isFrozen ? "This is from before the rule that you are typing." : this.status;
    await this.panel.webview.postMessage({ ...this.shown, rows, sentence, marks: this.marks, status } satisfies Shown);
  }

  private async ask(): Promise<Result> {
    const text = this.sentence.trim();
    const rows = text.includes("\n") ? ((await this.request<Rows>("phigram/rows", { text }))?.rows ?? []) : [];
    if (!rows.some((row) => row.text === this.chosen)) this.choose(rows[0]?.text ?? text);
    const params = { text: this.chosen || undefined, rule: { line: this.cursor.line, character: this.cursor.character }, state: this.state };
    // The trace comes first, because only that runs an analyser.
    const trace = params.text ? await this.request<Shown["trace"]>("phigram/trace", params) : null;
    return { trace, drawing: await this.request<Automaton>("phigram/automaton", params), rows: rows.length > 1 ? rows : [] };
  }

  private choose(text: string): void {
    if (text !== this.chosen) [this.chosen, this.marks, this.status] = [text, [], ""];
  }

  private async grant(wish: Wish): Promise<void> {
    switch (wish.type) {
      case "ready":
        this.isSentenceNew = true;
        return this.refresh();
      case "sentence":
        this.sentence = wish.text;
        return this.refresh();
      case "reveal":
        return this.reveal(wish.location.uri, asRange({ ...wish.location.range, end: wish.location.range.start }));
      case "token":
        this.token = asRange(wish.location.range);
        return this.reveal(wish.location.uri, this.token);
      case "explore":
        this.state = wish.state;
        return this.refresh();
      case "choose":
        this.choose(wish.text);
        return this.refresh();
      case "mark":
        [this.marks, this.status] = [cycled(this.marks, wish.word, wish.reading), ""];
        return this.post();
      case "save":
        return this.save(wish.gold);
    }
  }

  private async reveal(uri: string, selection: vscode.Range): Promise<void> {
    const beside = vscode.window.visibleTextEditors.find((editor) => editor.document === this.document);
    await vscode.window.showTextDocument(vscode.Uri.parse(uri), {
      viewColumn: beside?.viewColumn ?? vscode.ViewColumn.One,
      selection,
      preview: false,
    });
  }

  /** The cursor goes to a new sample, and a gold file opens at its new sentence. */
  private async save(gold: boolean): Promise<void> {
    try {
      const kept = await this.request<Kept>("phigram/keep", { text: this.chosen, marks: this.marks, gold });
      if (!kept) return;
      const edit = new vscode.WorkspaceEdit();
      kept.edits.forEach(({ range, newText }) => edit.replace(this.document.uri, asRange(range), newText));
      await vscode.workspace.applyEdit(edit);
      await this.reveal(kept.uri, new vscode.Range(kept.line, 0, kept.line, 0));
      this.status = kept.message;
    } catch (error) {
      this.status = `Not saved: ${(error as Error).message}.`;
    }
    await this.post();
  }
}
