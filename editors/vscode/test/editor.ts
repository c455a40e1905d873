// Real VS Code (code-server) with the packaged extension, in headless Chromium.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { chromium, type Locator, type Page } from "playwright-core";

const entry = resolve("../../.cache/code-server/out/node/entry.js");
const quiet = ["background-networking", "component-update", "sync", "quic"].map((what) => `--disable-${what}`);

/** The time limit only turns a hang into a failure. */
export async function until(what: string, holds: () => boolean | Promise<boolean>) {
  for (const end = Date.now() + 90_000; !(await holds()); await setTimeout(200)) {
    if (Date.now() > end) throw new Error(`gave up waiting for ${what}`);
  }
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export class Editor {
  constructor(
    readonly page: Page,
    readonly folder: string,
  ) {}

  get view() {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  /** Picks from the quick-open box: a file, `>` and a command, or `:line:column`. */
  async pick(text: string, row = text.replace(/^>/, "")) {
    const box = this.page.locator(".quick-input-widget");
    await until(`the choice ${text}`, async () => {
      await this.page.locator(".command-center-center").click();
      await box.locator("input").fill(text);
      const first = box.locator(".monaco-list-row.focused", { hasText: row });
      return first.waitFor({ timeout: 4000 }).then(
        () => true,
        () => this.page.keyboard.press("Escape").then(() => false),
      );
    });
    await this.page.keyboard.press("Enter");
  }

  async open(file: string) {
    await this.pick(file);
    await this.page.locator(`.monaco-editor.focused[data-uri$="/${file}"]`).waitFor();
  }

  async goTo(line: number, column: number) {
    await this.pick(`:${line}:${column}`, `line ${line}`);
  }

  /** Opens the hover at the cursor, which must have this text. */
  async hover(hasText: string) {
    await until(`a hover with ${hasText}`, async () => {
      await this.pick(">Show or Focus Hover");
      return this.page.locator(".monaco-hover:visible", { hasText }).waitFor({ timeout: 3000 }).then(() => true, () => false);
    });
  }

  /**
   * Ctrl-clicks an inlay hint, until `result` shows. VS Code draws the hint anew when Ctrl is held over it, so
   * Playwright's own click, which checks that it has hit the same element, can fail for ever.
   */
  async followHint(text: RegExp, result: Locator) {
    const { keyboard, mouse } = this.page;
    await until(`the link of the hint ${text.source}`, async () => {
      const box = await this.page.getByText(text).last().boundingBox();
      if (!box) return false;
      await keyboard.down("Control");
      await mouse.click(box.x + box.width / 2, box.y + box.height / 2);
      await keyboard.up("Control");
      return result.waitFor({ timeout: 5000 }).then(() => true, () => false);
    });
  }

  /** Opens a row of the list of sentences in the preview. VS Code drops a click on a row that it is just drawing anew. */
  async openRow(hasText: string, result: Locator) {
    await until(`the sentence ${hasText}`, async () => {
      await this.page.locator(".panel .monaco-list-row", { hasText }).click();
      return result.waitFor({ timeout: 10_000 }).then(() => true, () => false);
    });
  }

  /** Makes the folder a git repository, with its files in one commit. */
  commit() {
    for (const line of ["init -q", "add .", "-c user.name=test -c user.email=test commit -qm first"]) {
      execFileSync("git", line.split(" "), { cwd: this.folder });
    }
  }

  async photograph(name: string) {
    await this.page.screenshot({ path: `screenshots/${name}.png`, animations: "disabled" });
  }
}

/** Opens a folder with these files. `guarded` leaves workspace trust on, and the folder untrusted. */
export async function withEditor(
  { files, settings = {}, guarded = false }: { files: Record<string, string>; settings?: object; guarded?: boolean },
  work: (editor: Editor) => Promise<void>,
) {
  const home = mkdtempSync(join(tmpdir(), "phigram-"));
  const folder = join(home, "grammar");
  mkdirSync(folder);
  Object.entries(files).forEach(([name, text]) => writeFileSync(join(folder, name), text));
  const usual = {
    "workbench.startupEditor": "none",
    "window.commandCenter": true,
    "security.workspace.trust.startupPrompt": "never",
    "editor.minimap.enabled": false,
    "files.autoSave": "off",
  };
  // A remote window takes a setting of machine scope, such as the server's path, from the second.
  for (const scope of ["User", "Machine"]) {
    mkdirSync(join(home, "data", scope), { recursive: true });
    writeFileSync(join(home, "data", scope, "settings.json"), JSON.stringify({ ...usual, ...settings }));
  }

  const env = { ...process.env, EXTENSIONS_GALLERY: "{}", XDG_CONFIG_HOME: home, XDG_DATA_HOME: home };
  const base = [entry, "--user-data-dir", join(home, "data"), "--extensions-dir", join(home, "extensions")];
  execFileSync(process.execPath, [...base, "--install-extension", resolve("phigram.vsix")], { env });
  const address = `127.0.0.1:${await freePort()}`;
  const off = ["telemetry", "update-check", "proxy", ...(guarded ? [] : ["workspace-trust"])].map((what) => `--disable-${what}`);
  const server = spawn(process.execPath, [...base, "--bind-addr", address, "--auth", "none", ...off], { env, stdio: "ignore", detached: true });
  try {
    const browser = await chromium.launch({
      executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
      args: [...quiet, "--no-first-run", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    const editor = new Editor(await browser.newPage({ viewport: { width: 1400, height: 860 } }), folder);
    try {
      editor.page.setDefaultTimeout(90_000);
      await until("code-server", () => fetch(`http://${address}/healthz`).then(({ ok }) => ok, () => false));
      await editor.page.goto(`http://${address}/?folder=${encodeURIComponent(folder)}`);
      await editor.page.locator(".explorer-item").first().waitFor();
      await work(editor);
    } catch (error) {
      await editor.photograph("failure");
      throw error;
    } finally {
      await browser.close();
    }
  } finally {
    if (server.pid) process.kill(-server.pid, "SIGKILL");
    rmSync(home, { recursive: true, force: true, maxRetries: 10 });
  }
}
