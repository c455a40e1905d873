// The preview panel: it asks the server after each edit and each move of the cursor, and does what its view wishes.

import { basename } from "node:path";
import * as vscode from "vscode";
import type { Position, TextDocumentPositionParams } from "vscode-languageclient";
import { Dots } from "./dots";
import { type Entry, Memory, type Stored } from "./memory";
import type { Mark, Shown, Wish } from "./messages";
import { page } from "./page";
import type { Automaton, InputWord, Kept, Rows, Text } from "./protocol";
import { asRange, type Cursor, cursorAt, isGrammar, isOutdated, type Server } from "./server";

export const VIEW_TYPE = "phigram.preview";
const PAUSE_MS = 120;
const NO_ROWS: Rows = { rows: [], unfinished: false, edited: null };

/** `chosen` is the sentence of the box's `text` that was traced. */
type Result = Pick<Shown, "trace" | "drawing"> & { rows: Rows; text?: string; chosen?: string };

/** The one that the preview had when the window was closed, if it is still there. */
export async function lastGrammar({ workspaceState }: vscode.ExtensionContext): Promise<vscode.TextDocument | undefined> {
  const uri = workspaceState.get<Stored>(VIEW_TYPE)?.grammar;
  return uri ? vscode.workspace.openTextDocument(vscode.Uri.parse(uri)).then(undefined, () => undefined) : undefined;
}

function summary({ text, label }: Entry): string {
  const lines = (label ?? text).trim().split("\n");
  return `${lines[0]?.slice(0, 60)}${lines.length > 1 ? ` (${lines.length} lines)` : ""}`;
}

export class Preview {
  /** It is in the grammar, or in a file that this may include. */
  cursor: Cursor;
  /** Where the cursor last was in the grammar's own file. */
  private position: Position = { line: 0, character: 0 };
  private lastEdit: TextDocumentPositionParams | undefined;
  private readonly memory: Memory;
  /** The view has not been told the text of the box. */
  private isTextNew = false;
  /** Marks that wait for the sentence's trace. */
  private offered: Mark[] = [];
  /** The state that the automaton is drawn around, as long as the cursor stays in its rule. */
  private state: number | undefined;
  private shown: Result = { trace: null, drawing: null, rows: NO_ROWS };
  private isFrozen = false;
  private readonly dots = new Dots();
  private status = "";
  private token: vscode.Range | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Counts the refreshes, so that a late answer is dropped. */
  private round = 0;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly server: Server,
    private document: vscode.TextDocument,
    onClose: () => void,
    private readonly panel = vscode.window.createWebviewPanel(
      VIEW_TYPE,
      "Preview",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { retainContextWhenHidden: true },
    ),
  ) {
    this.memory = new Memory(context.workspaceState.get<Stored>(VIEW_TYPE));
    this.cursor = { document, position: this.position };
    const localResourceRoots = ["dist", "media"].map((folder) => vscode.Uri.joinPath(context.extensionUri, folder));
    panel.webview.options = { enableScripts: true, localResourceRoots };
    panel.webview.html = page(panel.webview, context.extensionUri);
    const listeners = [
      panel.webview.onDidReceiveMessage((wish: Wish) => this.grant(wish)),
      // Any grammar may be included in this one, and any saved file may be its configuration.
      vscode.workspace.onDidChangeTextDocument((change) => this.noteEdit(change)),
      vscode.workspace.onDidSaveTextDocument(() => this.refresh()),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.follow(textEditor)),
      vscode.window.onDidChangeActiveTextEditor((editor) => editor && this.follow(editor)),
    ];
    panel.onDidDispose(() => {
      clearTimeout(this.timer);
      this.round++;
      vscode.Disposable.from(...listeners).dispose();
      onClose();
    });
    this.findCursor();
  }

  /** With no entry, the sentence of the rule at the cursor. */
  async show(document: vscode.TextDocument, entry?: Entry, marks: Mark[] = []): Promise<void> {
    this.document = document;
    this.panel.title = `Preview ${basename(document.fileName)}`;
    this.panel.reveal(undefined, true);
    this.findCursor();
    this.open(entry ?? (await this.request<Text>("phigram/sample", {}).catch(() => null)) ?? this.memory.current);
    this.offered = marks;
  }

  refresh(): void {
    const round = ++this.round;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.update(round), PAUSE_MS);
  }

  private open(entry: Entry): void {
    this.memory.open(entry);
    this.offered = [];
    this.isTextNew = true;
    this.refresh();
  }

  private findCursor(): void {
    const { visibleTextEditors, activeTextEditor } = vscode.window;
    const own = [...visibleTextEditors, activeTextEditor].filter((editor) => editor?.document === this.document);
    own.forEach((editor) => editor && this.follow(editor));
  }

  private follow({ document, selection }: vscode.TextEditor): void {
    // A token that the picture has led to may be in a PATTERN, and the picture should stay.
    if (!isGrammar(document) || this.token?.isEqual(selection)) return;
    this.cursor = cursorAt(document, selection.active);
    if (document.uri.toString() === this.document.uri.toString()) {
      this.document = document;
      this.position = this.cursor.position;
    }
    const rule = this.shown.drawing?.rule.location;
    if (rule?.uri !== document.uri.toString() || !asRange(rule.range).contains(selection.active)) this.state = undefined;
    this.refresh();
  }

  private noteEdit({ document, contentChanges: [change] }: vscode.TextDocumentChangeEvent): void {
    if (!change || !isGrammar(document)) return;
    const { position } = cursorAt(document, document.positionAt(change.rangeOffset + change.text.trimEnd().length));
    this.lastEdit = { textDocument: { uri: document.uri.toString() }, position };
    this.refresh();
  }

  private async request<T>(method: string, more: object): Promise<T | null> {
    const client = await this.server.running();
    if (!client) throw new Error("the server is not running");
    // VS Code closes a document that no tab shows, as when its tab has been given to an included file.
    if (this.document.isClosed) this.document = await vscode.workspace.openTextDocument(this.document.uri);
    return client.sendRequest<T | null>(method, { textDocument: { uri: this.document.uri.toString() }, position: this.position, ...more });
  }

  private async update(round: number): Promise<void> {
    const result = await this.ask().catch((error: Error): Result | undefined =>
      isOutdated(error) ? undefined : { trace: { error: error.message }, drawing: null, rows: NO_ROWS },
    );
    if (round !== this.round) return;
    if (!result) return this.refresh();
    // A rule that is half typed would make the picture jump at each key.
    const isUnfinished = !!result.trace && "unfinished" in result.trace && result.trace.unfinished;
    this.isFrozen = isUnfinished && result.text === this.shown.text && result.chosen === this.shown.chosen;
    if (result.chosen !== this.shown.chosen) this.status = "";
    if (!this.isFrozen) this.shown = result;
    if (!isUnfinished) this.dots.take(result.rows);
    this.memory.current.chosen = result.chosen ?? this.memory.current.chosen;
    if (this.words().length) this.memory.offer(this.words(), this.offered.splice(0));
    await this.post(this.isTextNew);
  }

  private async ask(): Promise<Result> {
    const text = this.memory.current.text.trim();
    const rows = (text.includes("\n") && (await this.request<Rows>("phigram/rows", { text, lastEdit: this.lastEdit }))) || NO_ROWS;
    const chosen = (rows.rows.find((row) => row.text === this.memory.current.chosen) ?? rows.rows[0])?.text ?? text;
    const ruleDocument = { uri: this.cursor.document.uri.toString() };
    const treeMarks = [...(this.memory.current.rightTree ?? []), ...this.memory.treeMarksOn(chosen)];
    const params = { text: chosen || undefined, rule: this.cursor.position, ruleDocument, state: this.state, treeMarks };
    // The trace comes first, because only that runs an analyser.
    const trace = chosen ? await this.request<Shown["trace"]>("phigram/trace", params) : null;
    return { trace, drawing: await this.request<Automaton>("phigram/automaton", params), rows, text, chosen };
  }

  private words(): InputWord[] {
    return this.shown.trace && "words" in this.shown.trace ? this.shown.trace.words : [];
  }

  private async post(withText = false): Promise<void> {
    const { memory, shown } = this;
    if (withText) this.isTextNew = false;
    memory.grammar = this.document.uri.toString();
    void this.context.workspaceState.update(VIEW_TYPE, memory.stored());
    const rows = shown.rows.rows.map((row) => ({ ...row, isChanged: this.dots.has(row.text), isChosen: row.text === shown.chosen }));
    await this.panel.webview.postMessage({
      sentence: withText ? (memory.current.label ?? memory.current.text) : undefined,
      earlier: memory.earlier.map(summary),
      focus: memory.current.focus ?? [],
      marks: memory.marksOn(this.words()),
      treeMarks: memory.treeMarksOn(),
      rows: rows.length > 1 ? rows : [],
      status: this.isFrozen ? "This is from before the rule that you are typing." : this.status,
      trace: shown.trace,
      drawing: shown.drawing,
    } satisfies Shown);
  }

  private async grant(wish: Wish): Promise<void> {
    switch (wish.type) {
      case "ready":
        this.isTextNew = true;
        return this.refresh();
      case "sentence":
        this.memory.type(wish.text);
        this.isTextNew = false;
        this.offered = [];
        return this.refresh();
      case "earlier":
        return this.open(this.memory.earlier[wish.index] ?? this.memory.current);
      case "reveal":
        return this.reveal(wish.location.uri, asRange({ ...wish.location.range, end: wish.location.range.start }));
      case "token":
        this.token = asRange(wish.location.range);
        return this.reveal(wish.location.uri, this.token);
      case "explore":
        this.state = wish.state;
        return this.refresh();
      case "choose":
        this.memory.current.chosen = wish.text;
        return this.refresh();
      case "correct":
        if (this.isBehind()) return;
        return this.open({ text: this.memory.current.text.replace(this.shown.chosen ?? "", () => wish.text), chosen: wish.text, isTyped: true });
      case "mark":
        if (this.isBehind()) return;
        this.memory.cycle(this.words(), wish.word, wish.reading);
        this.status = "";
        return this.post();
      case "attach":
        if (this.isBehind()) return;
        this.memory.attach(wish.marks);
        this.status = "";
        return this.refresh();
      case "save":
        return this.isBehind() ? undefined : this.save(wish.gold);
    }
  }

  /** Another sentence has been chosen, and the view still has the last one. */
  private isBehind(): boolean {
    return this.memory.current.chosen !== this.shown.chosen;
  }

  private async reveal(uri: string, selection: vscode.Range): Promise<void> {
    const beside = vscode.window.visibleTextEditors.find((editor) => editor.document === this.cursor.document);
    await vscode.window.showTextDocument(vscode.Uri.parse(uri), {
      viewColumn: beside?.viewColumn ?? vscode.ViewColumn.One,
      selection,
      preview: false,
    });
  }

  /** The cursor goes to a new sample. For gold text, it stays where it is. */
  private async save(gold: boolean): Promise<void> {
    const marks = this.memory.marksOn(this.words());
    const unsaved = vscode.workspace.textDocuments.filter(({ isDirty }) => isDirty).map(({ uri }) => uri.toString());
    try {
      const inTree = { treeMarks: this.memory.treeMarksOn(), withdrawnFromTree: this.memory.withdrawnFromTree() };
      const params = { text: this.shown.chosen, marks, withdrawn: this.memory.withdrawn(), ...inTree, gold, unsaved };
      let kept = await this.request<Kept>("phigram/keep", params);
      if (kept?.choices.length) {
        const files = kept.choices.map((file) => ({ label: basename(vscode.Uri.parse(file).path), file }));
        const chosen = await vscode.window.showQuickPick(files, { placeHolder: kept.message });
        kept = chosen ? await this.request<Kept>("phigram/keep", { ...params, file: chosen.file }) : null;
      }
      if (!kept) return;
      this.status = kept.message;
      if (!gold) {
        const edit = new vscode.WorkspaceEdit();
        kept.edits.forEach(({ range, newText }) => edit.replace(this.document.uri, asRange(range), newText));
        if (!(await vscode.workspace.applyEdit(edit))) throw new Error("the grammar cannot be edited");
        this.memory.noteSaved();
        await this.reveal(kept.uri, new vscode.Range(kept.line, 0, kept.line, 0));
      }
    } catch (error) {
      this.status = `Not saved: ${(error as Error).message}.`;
    }
    await this.post();
  }
}
