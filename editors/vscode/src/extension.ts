import * as vscode from "vscode";
import { Preview } from "./preview";
import type { Mark } from "./messages";
import { ScoreStatus } from "./score";
import { OPEN_SENTENCE, SentenceList } from "./sentences";
import { Server } from "./server";
import { doctor, init } from "./setup";
import { TestExplorer } from "./tests";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  let preview: Preview | undefined;
  const show = async (document: vscode.TextDocument, sentence?: string, marks?: Mark[]): Promise<void> => {
    preview ??= new Preview(context.extensionUri, own, document, () => (preview = undefined));
    await preview.show(document, sentence, marks);
  };
  const run = async (uri: string, text?: string, marks?: Mark[]): Promise<void> =>
    show(await vscode.workspace.openTextDocument(vscode.Uri.parse(uri)), text, marks);
  const status = new ScoreStatus();
  const own: Server = new Server(context.extensionPath, {
    commands: {
      "phigram.runSample": ({ textDocument, text }) => run(textDocument.uri, text),
      "phigram.showErrors": ({ textDocument, position }) => list.errors(textDocument.uri, position),
      "phigram.searchRepairs": async () => {
        await vscode.commands.executeCommand("editor.action.quickFix");
      },
    },
    afterOtherCommand: () => preview?.refresh(),
    onScore: (score) => status.take(score),
  });
  const list = new SentenceList(own);
  const tests = new TestExplorer(own);
  const compare = async (editor: vscode.TextEditor): Promise<void> => {
    const revision = await vscode.window.showInputBox({ title: "Compare with this git revision", placeHolder: "main, HEAD~3 or a commit" });
    if (revision) await list.changes(editor, revision);
  };
  const previewFile = async ({ document }: vscode.TextEditor): Promise<void> => {
    const files = vscode.workspace.findFiles("**/*.txt").then((all) => all.map((uri) => ({ label: vscode.workspace.asRelativePath(uri), uri })));
    const file = await vscode.window.showQuickPick(files, { title: "A file with a sentence on each line" });
    if (file) await show(document, (await vscode.workspace.openTextDocument(file.uri)).getText());
  };
  let query: string | undefined;
  const search = async (editor: vscode.TextEditor): Promise<void> => {
    const typed = await vscode.window.showInputBox({ title: "Search the corpus", placeHolder: "[(det)] [(n) AND NO (v)]", value: query });
    if (typed) await list.matches(editor, (query = typed));
  };
  const restart = async (): Promise<void> => {
    await own.restart();
    void tests.listOpen();
    preview?.refresh();
  };
  server = own;
  context.subscriptions.push(
    vscode.commands.registerTextEditorCommand("phigram.preview", (editor) => void show(editor.document)),
    list,
    status,
    tests,
    vscode.commands.registerCommand("phigram.previewTest", (item: vscode.TestItem) => {
      const found = tests.sentence(item);
      return found && run(...found);
    }),
    vscode.commands.registerTextEditorCommand("phigram.previewFile", (editor) => void previewFile(editor)),
    vscode.commands.registerTextEditorCommand("phigram.changesSince", (editor) => void compare(editor)),
    vscode.commands.registerTextEditorCommand("phigram.errors", ({ document, selection: { active } }) => {
      void list.errors(document.uri.toString(), { line: active.line, character: active.character });
    }),
    vscode.commands.registerTextEditorCommand("phigram.matches", (editor) => void list.matches(editor)),
    vscode.commands.registerTextEditorCommand("phigram.query", (editor) => void search(editor)),
    vscode.commands.registerTextEditorCommand("phigram.changes", (editor) => void list.changes(editor)),
    vscode.commands.registerTextEditorCommand("phigram.doctor", (editor) => void doctor(own, editor.document)),
    vscode.commands.registerTextEditorCommand("phigram.init", (editor) => void init(own, editor.document)),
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
