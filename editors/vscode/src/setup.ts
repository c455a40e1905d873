// The commands that tell what phigram has found in a repository.

import * as vscode from "vscode";
import type { Configuration, Text } from "./protocol";
import type { Server } from "./server";

async function ask<T>(server: Server, method: string, document: vscode.TextDocument): Promise<T | undefined> {
  try {
    return await (await server.running())?.sendRequest<T>(method, { textDocument: { uri: document.uri.toString() } });
  } catch (error) {
    void vscode.window.showErrorMessage((error as Error).message);
    return undefined;
  }
}

async function showText(content: string): Promise<void> {
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content }), vscode.ViewColumn.Beside);
}

export async function doctor(server: Server, document: vscode.TextDocument): Promise<void> {
  const report = await ask<Text>(server, "phigram/doctor", document);
  if (report) await showText(report.text);
}

/** A phigram.toml that is there already is left alone, and the new text is only shown. */
export async function init(server: Server, document: vscode.TextDocument): Promise<void> {
  const found = await ask<Configuration>(server, "phigram/init", document);
  if (!found) return;
  if (found.exists) return showText(found.text);
  const [edit, uri] = [new vscode.WorkspaceEdit(), vscode.Uri.parse(found.uri)];
  edit.createFile(uri, { contents: new TextEncoder().encode(found.text) });
  if (await vscode.workspace.applyEdit(edit)) await vscode.window.showTextDocument(uri);
}
