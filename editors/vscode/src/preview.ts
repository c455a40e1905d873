// The preview panel: it asks the server after each edit and each move of the cursor, and does what its view wishes.

import { basename } from "node:path";
import * as vscode from "vscode";
import { CodeLensRequest, LSPErrorCodes, ResponseError } from "vscode-languageclient/node";
import { page } from "./page";
import type { Drawing, Location, Mark, Shown, Wish } from "./protocol";
import { languages, type Server } from "./server";

const PAUSE_MS = 120;

type Result = Pick<Shown, "trace" | "drawing">;

function asRange({ start, end }: Location["range"]): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

export class Preview {
  private readonly panel: vscode.WebviewPanel;
  private sentence = "";
  /** The view has not been told the sentence. */
  private isSentenceNew = false;
  private cursor = new vscode.Position(0, 0);
  /** The state that the automaton is drawn around, as long as the cursor stays in its rule. */
  private state: number | undefined;
  private shown: Result = { trace: null, drawing: null };
  private marks: Mark[] = [];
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

  /** With no sentence, the sample nearest to the cursor. */
  async show(document: vscode.TextDocument, sentence?: string, marks: Mark[] = []): Promise<void> {
    this.document = document;
    this.panel.title = `Preview ${basename(document.fileName)}`;
    this.panel.reveal(undefined, true);
    vscode.window.visibleTextEditors.forEach((editor) => this.follow(editor));
    this.sentence = sentence ?? (await this.nearestSample()) ?? this.sentence;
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

  private async nearestSample(): Promise<string | undefined> {
    const textDocument = { uri: this.document.uri.toString() };
    const client = await this.server.running();
    const lenses = (await client?.sendRequest(CodeLensRequest.type, { textDocument }).catch(() => null)) ?? [];
    // A rule's samples are below it, and an expectation's is above.
    const { line } = this.cursor;
    const isExpectation = line < this.document.lineCount && /^\s*#\s*expect:/.test(this.document.lineAt(line).text);
    const below = isExpectation ? undefined : lenses.find(({ range }) => range.start.line >= line);
    const lens = below ?? lenses.findLast(({ range }) => range.start.line < line);
    return (lens?.command?.arguments?.[0] as { text: string } | undefined)?.text;
  }

  private async update(round: number): Promise<void> {
    const shown = await this.ask().catch((error: unknown): Result | undefined =>
      error instanceof ResponseError && error.code === LSPErrorCodes.ContentModified
        ? undefined
        : { trace: { error: String(error) }, drawing: null },
    );
    if (round !== this.round) return;
    if (!shown) return this.refresh();
    this.shown = shown;
    const sentence = this.isSentenceNew ? this.sentence : undefined;
    this.isSentenceNew = false;
    await this.panel.webview.postMessage({ ...shown, sentence, marks: this.marks } satisfies Shown);
  }

  private async ask(): Promise<Result> {
    const client = await this.server.running();
    if (!client || this.document.isClosed) {
      return { trace: { error: client ? "the grammar has been closed" : "the server is not running" }, drawing: null };
    }
    const params = {
      textDocument: { uri: this.document.uri.toString() },
      text: this.sentence.trim() || undefined,
      rule: client.code2ProtocolConverter.asPosition(this.cursor),
      state: this.state,
    };
    // The trace comes first, because only that runs an analyser.
    const trace = params.text ? await client.sendRequest<Shown["trace"]>("phigram/trace", params) : null;
    return { trace, drawing: await client.sendRequest<Drawing | null>("phigram/automaton", params) };
  }

  private async grant(wish: Wish): Promise<void> {
    switch (wish.type) {
      case "ready":
        this.isSentenceNew = true;
        return this.refresh();
      case "sentence":
        this.sentence = wish.text;
        this.marks = [];
        return this.refresh();
      case "reveal":
        return this.reveal(wish.location.uri, asRange({ ...wish.location.range, end: wish.location.range.start }));
      case "token":
        this.token = asRange(wish.location.range);
        return this.reveal(wish.location.uri, this.token);
      case "explore":
        this.state = wish.state;
        return this.refresh();
      case "save":
        return this.save();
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

  /** Below the rule under the cursor, or else at the end. */
  private async save(): Promise<void> {
    const { trace, drawing } = this.shown;
    if (!trace || "error" in trace) return;
    const lines = [`# sample: ${trace.sample}`, ...trace.expectations.map((one) => `# expect: ${one}`)];
    const last = this.document.lineAt(Math.min(drawing?.rule.location.range.end.line ?? Infinity, this.document.lineCount - 1));
    const edit = new vscode.WorkspaceEdit();
    edit.insert(this.document.uri, last.range.end, last.text ? `\n${lines.join("\n")}` : `${lines.join("\n")}\n`);
    await vscode.workspace.applyEdit(edit);
  }
}
