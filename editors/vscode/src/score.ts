// The accuracy on the gold text, or a checker's precision and recall, in the status bar.

import * as vscode from "vscode";
import type { Score } from "./protocol";

export class ScoreStatus implements vscode.Disposable {
  private readonly scores = new Map<string, Score>();
  private readonly item = vscode.window.createStatusBarItem("phigram.score", vscode.StatusBarAlignment.Left);
  private readonly listener = vscode.window.onDidChangeActiveTextEditor(() => this.draw());
  /** It stays while the preview has the focus. */
  private uri: string | undefined;

  constructor() {
    this.item.name = "phigram: Accuracy";
  }

  take(score: Score): void {
    this.scores.set(vscode.Uri.parse(score.textDocument.uri).toString(), score);
    this.draw();
  }

  dispose(): void {
    this.listener.dispose();
    this.item.dispose();
  }

  private draw(): void {
    this.uri = vscode.window.activeTextEditor?.document.uri.toString() ?? this.uri;
    const score = this.scores.get(this.uri ?? "");
    if (!score?.text) return this.item.hide();
    this.item.text = `$(${score.stale ? "history" : "graph"}) ${score.text}`;
    this.item.tooltip = score.detail;
    this.item.command = { command: "phigram.showErrors", title: "List the errors", arguments: [{ textDocument: score.textDocument }] };
    this.item.show();
  }
}
