// The language server's life.

import * as vscode from "vscode";
import { LanguageClient, LSPErrorCodes, type Position, ResponseError } from "vscode-languageclient/node";
import { findServer } from "./program";
import type { Argument } from "./messages";
import type { Location, Score } from "./protocol";

const languages = ["cg3", "lg"];

export interface Cursor {
  document: vscode.TextDocument;
  position: Position;
}

export function cursorAt(document: vscode.TextDocument, { line, character }: vscode.Position): Cursor {
  return { document, position: { line, character } };
}

export function isGrammar({ languageId }: vscode.TextDocument): boolean {
  return languages.includes(languageId);
}

export function asRange({ start, end }: Location["range"]): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

/** Whether a request has failed only because its document was edited meanwhile. */
export function isOutdated(error: unknown): boolean {
  return error instanceof ResponseError && error.code === LSPErrorCodes.ContentModified;
}

export interface Listeners {
  /** These take over from the server's commands of the same names. */
  commands: Record<string, (argument: Argument) => Promise<void>>;
  afterOtherCommand: () => void;
  onScore: (score: Score) => void;
}

export class Server {
  private client: Promise<LanguageClient | undefined> = Promise.resolve(undefined);
  private readonly output = vscode.window.createOutputChannel("phigram");

  constructor(
    private readonly folder: string,
    private readonly listeners: Listeners,
  ) {}

  running(): Promise<LanguageClient | undefined> {
    return this.client;
  }

  showLog(): void {
    this.output.show();
  }

  async restart(): Promise<void> {
    await (this.client = this.stop().then(() => this.start()));
  }

  async stop(): Promise<void> {
    await (await this.client)?.dispose().catch(() => undefined);
  }

  private async start(): Promise<LanguageClient | undefined> {
    const settings = vscode.workspace.getConfiguration("phigram.server");
    const configured = settings.get("path", "");
    const command = findServer(configured, this.folder, process.env.PATH ?? "");
    if (!command) {
      void explainAbsence(configured);
      return undefined;
    }
    const env = settings.get<boolean>("log") ? { ...process.env, PHIGRAM_LOG: "debug" } : process.env;
    const client = new LanguageClient(
      "phigram",
      { command, args: ["lsp"], options: { env } },
      {
        documentSelector: languages.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
        initializationOptions: { trusted: vscode.workspace.isTrusted },
        outputChannel: this.output,
        middleware: {
          executeCommand: async (command, params: Argument[], next) => {
            const own = this.listeners.commands[command];
            if (own && params[0]) return own(params[0]);
            await next(command, params);
            this.listeners.afterOtherCommand();
          },
        },
      },
    );
    client.onNotification("phigram/score", this.listeners.onScore);
    // The client shows why it could not start.
    return client.start().then(
      () => client,
      () => undefined,
    );
  }
}

async function explainAbsence(configured: string): Promise<void> {
  const message = configured
    ? "The setting phigram.server.path names no program. Give a full path, or leave it empty."
    : "The phigram program is not on the PATH. Run `cargo install --path .` in its source folder, or set phigram.server.path.";
  if (await vscode.window.showErrorMessage(message, "Open Settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "phigram.server.path");
  }
}
