import * as vscode from "vscode";
import { Preview } from "./preview";
import { Server } from "./server";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  let preview: Preview | undefined;
  const show = async (document: vscode.TextDocument, sentence?: string): Promise<void> => {
    preview ??= new Preview(context.extensionUri, own, document, () => (preview = undefined));
    await preview.show(document, sentence);
  };
  const own: Server = new Server(context.extensionPath, async (uri, text) =>
    show(await vscode.workspace.openTextDocument(uri), text),
  );
  const restart = async (): Promise<void> => {
    await own.restart();
    preview?.refresh();
  };
  server = own;
  context.subscriptions.push(
    vscode.commands.registerTextEditorCommand("phigram.preview", (editor) => void show(editor.document)),
    vscode.commands.registerCommand("phigram.restart", restart),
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
