import * as vscode from "vscode";
import type { Entry } from "./memory";
import type { Mark } from "./messages";
import { lastGrammar, Preview, VIEW_TYPE } from "./preview";
import { ScoreStatus } from "./score";
import { OPEN_SENTENCE, SentenceList } from "./sentences";
import { type Cursor, cursorAt, isGrammar, Server } from "./server";
import { doctor, init } from "./setup";
import { TestExplorer } from "./tests";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  let preview: Preview | undefined;
  const attach = (document: vscode.TextDocument, panel?: vscode.WebviewPanel): Preview =>
    (preview ??= new Preview(context, own, document, () => (preview = undefined), panel));
  const show = (document: vscode.TextDocument, entry?: Entry, marks?: Mark[]): Promise<void> => attach(document).show(document, entry, marks);
  const run = async (uri: string, entry?: Entry, marks?: Mark[]): Promise<void> =>
    show(await vscode.workspace.openTextDocument(vscode.Uri.parse(uri)), entry, marks);
  const restore = async (panel: vscode.WebviewPanel): Promise<void> => {
    const document = await lastGrammar(context);
    if (document && !preview) attach(document, panel);
    else panel.dispose();
  };
  /** While the preview has the focus, a command is about the place that it follows. */
  const atCursor = (name: string, work: (cursor: Cursor) => Promise<void>): vscode.Disposable =>
    vscode.commands.registerCommand(name, () => {
      const editor = vscode.window.activeTextEditor;
      const cursor = editor && isGrammar(editor.document) ? cursorAt(editor.document, editor.selection.active) : preview?.cursor;
      if (cursor) void work(cursor);
    });
  const status = new ScoreStatus();
  const own: Server = new Server(context.extensionPath, {
    commands: {
      "phigram.runSample": ({ textDocument, text }) => run(textDocument.uri, text === undefined ? undefined : { text }),
      "phigram.showErrors": ({ textDocument, position }) => list.errors(textDocument.uri, position),
      "phigram.listSentences": ({ textDocument, position }) => list.ask("phigram/matches", textDocument.uri, { position }),
      "phigram.searchRepairs": async () => {
        await vscode.commands.executeCommand("editor.action.quickFix");
      },
    },
    afterOtherCommand: () => preview?.refresh(),
    onScore: (score) => status.take(score),
  });
  const list = new SentenceList(own);
  const tests = new TestExplorer(own);
  const compare = async (cursor: Cursor): Promise<void> => {
    const revision = await vscode.window.showInputBox({ title: "Compare with this git revision", placeHolder: "main, HEAD~3 or a commit" });
    if (revision) await list.changes(cursor, revision);
  };
  const previewFile = async ({ document }: Cursor): Promise<void> => {
    const files = vscode.workspace.findFiles("**/*.txt").then((all) => all.map((uri) => ({ label: vscode.workspace.asRelativePath(uri), uri })));
    const file = await vscode.window.showQuickPick(files, { title: "A file with a sentence on each line" });
    if (file) await show(document, { text: (await vscode.workspace.openTextDocument(file.uri)).getText() });
  };
  let query: string | undefined;
  const search = async (cursor: Cursor): Promise<void> => {
    const typed = await vscode.window.showInputBox({ title: "Search the corpus", placeHolder: "[(det)] [(n) AND NO (v)]", value: query });
    if (typed) await list.matches(cursor, (query = typed));
  };
  const restart = async (): Promise<void> => {
    await own.restart();
    void tests.listOpen();
    preview?.refresh();
  };
  server = own;
  context.subscriptions.push(
    atCursor("phigram.preview", ({ document }) => show(document)),
    vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, { deserializeWebviewPanel: restore }),
    list,
    status,
    tests,
    vscode.commands.registerCommand("phigram.previewTest", (item: vscode.TestItem) => {
      const found = tests.sentence(item);
      return found && run(...found);
    }),
    atCursor("phigram.previewFile", previewFile),
    atCursor("phigram.changesSince", compare),
    atCursor("phigram.errors", ({ document, position }) => list.errors(document.uri.toString(), position)),
    atCursor("phigram.matches", (cursor) => list.matches(cursor)),
    atCursor("phigram.query", search),
    atCursor("phigram.changes", (cursor) => list.changes(cursor)),
    atCursor("phigram.doctor", ({ document }) => doctor(own, document)),
    atCursor("phigram.init", ({ document }) => init(own, document)),
    vscode.commands.registerCommand(OPEN_SENTENCE, run),
    vscode.commands.registerCommand("phigram.restart", restart),
    vscode.commands.registerCommand("phigram.showLog", own.showLog.bind(own)),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    // The server is told which folders to trust when it starts.
    vscode.workspace.onDidChangeWorkspaceFolders(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("phigram.server") && restart()),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
