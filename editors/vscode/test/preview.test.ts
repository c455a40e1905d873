import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import type { Locator } from "playwright-core";
import { until, withEditor } from "./editor";

const SENTENCES = ["door", "see", "fly"].map((word) => `^a/a<det>$ ^${word}/${word}<n>/${word}<v>$`);

void test("typing, with quotes that close by themselves, moves the dots; a reload keeps the sentences and their marks", async () => {
  const files = {
    "main.cg3": 'LIST Seen = "see" "do" ;\nINCLUDE more.cg3 ;\nREMOVE:r (v) IF (-1 (det)) ;\n# sample: ^other/other<n>$\n',
    "more.cg3": "REMOVE:inner (n) IF (-1 (adj)) ;\n",
  };
  await withEditor({ files }, async (editor) => {
    const { page, view } = editor;
    const dotted = () => view.locator(".row.changed .forms").allTextContents();
    await editor.open("main.cg3");
    await editor.goTo(3, 1);
    await page.keyboard.press("Control+k");
    await page.keyboard.press("v");
    await view.locator("h3", { hasText: "other" }).waitFor();
    await view.locator("#sentence").fill([...SENTENCES, "#hashtag"].join("\n"));
    await view.locator(".row", { hasText: "#hashtag" }).waitFor();

    await page.locator(".view-line", { hasText: "INCLUDE" }).click();
    await editor.goTo(3, 27);
    await page.keyboard.type(' (0 ("se');
    await until("the rule to match nothing", async () => (await dotted()).length === 3);
    await page.keyboard.press("Control+Space");
    await page.locator(".suggest-widget .monaco-list-row.focused", { hasText: '"see"' }).waitFor();
    await page.keyboard.press("Enter");
    await page.locator(".view-line", { hasText: /\(0\s\("see"\)\)\s;/ }).waitFor();
    await until("the dots of the whole edit", async () => (await dotted()).join() === "a door2 ,a fly2 ");

    await editor.open("more.cg3");
    await view.locator(".why h2", { hasText: "REMOVE:inner" }).waitFor();
    await editor.goTo(2, 1);
    await page.keyboard.type("lis");
    await page.locator(".suggest-widget .monaco-list-row:has(.codicon-symbol-snippet)").first().waitFor();
    await page.keyboard.press("Escape");
    await editor.pick(">File: Revert File");

    await view.getByRole("button", { name: '"door" n' }).click();
    await view.locator(".row", { hasText: "fly" }).click();
    await view.getByRole("button", { name: '"fly" v' }).click();
    await view.locator(".right", { hasText: '"fly" v' }).waitFor();
    await editor.open("main.cg3");
    await page.keyboard.press("Control+s");
    await editor.pick(">phigram: Open Preview");
    await view.locator("h3", { hasText: "other" }).waitFor();

    const reloaded = page.waitForEvent("load");
    await editor.pick(">Developer: Reload Window");
    await reloaded;
    await view.locator("h3", { hasText: "other" }).waitFor();
    await view.locator("#earlier").selectOption({ index: 1 });
    await view.locator(".right", { hasText: '"fly" v' }).waitFor();
    await view.locator(".row", { hasText: "door" }).click();
    await view.locator(".right", { hasText: '"door" n' }).waitFor();
  });
});

void test("a translation follows an unsaved edit, in the preview and in the list of changes", async () => {
  const files = { "phigram.toml": 'corpus = ["text.txt"]', "text.txt": "ke tarvu.\n\nomlu.\n" };
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern" } }, async (editor) => {
    const { page, view } = editor;
    cpSync("../../tests/languages/apertium-xyz-zyx", editor.folder, { recursive: true });
    execFileSync("sh", ["build.sh"], { cwd: editor.folder });
    await editor.open("apertium-xyz-zyx.xyz-zyx.rlx");
    await editor.pick(">phigram: Open Preview");
    await view.locator("#output", { hasText: "sa bruna." }).waitFor();
    await editor.goTo(2, 19);
    await page.keyboard.press("Delete");
    await page.keyboard.type("n");
    await view.locator("#output", { hasText: "sa brunede." }).waitFor();
    await view.locator(".failed", { hasText: "expected the output 'sa bruna.'" }).waitFor();
    await editor.pick(">phigram: Show What My Edit Changed");
    await page.locator(".panel .monaco-list-row", { hasText: "sa bruna. → sa brunede. (REMOVE:after-det)" }).waitFor();
    await view.locator("#sentence").fill("ke tarvu.\nomlu");
    await view.locator(".row .output", { hasText: "fila" }).waitFor();
    await editor.photograph("translation");
  });
});

for (const theme of ["Light", "Dark"]) {
  void test(`on a laptop in a ${theme.toLowerCase()} theme, a corpus match and all the controls are in view`, async () => {
    const words = (count: number) => Array.from({ length: count }, (_, index) => `^word${index}/word<n><sg>/word<adj>$`).join(" ");
    const files = {
      "phigram.toml": 'corpus = ["news.txt"]',
      "main.cg3": "REMOVE:r (v) IF (-1 (det)) ;\n",
      "news.txt": `${words(30)} ${SENTENCES[0]} ${words(10)}\n`,
    };
    await withEditor({ files, settings: { "workbench.colorTheme": `Default ${theme} Modern` } }, async (editor) => {
      const { page, view } = editor;
      const box = async (part: Locator) => (await part.boundingBox()) ?? assert.fail("it is not shown");
      const assertWithin = async (part: Locator, frame: Locator) => {
        const inner = await box(part);
        const outer = await box(frame);
        assert.ok(inner.x >= outer.x && inner.x + inner.width <= outer.x + outer.width, "it is cut at the side");
        assert.ok(inner.y >= outer.y && inner.y + inner.height <= outer.y + outer.height, "it is above or below");
      };
      await page.setViewportSize({ width: 1366, height: 700 });
      await editor.open("main.cg3");
      await editor.pick(">phigram: Open Preview");
      await view.locator("#sentence").click();
      await editor.pick(">phigram: Show Matching Sentences");
      await editor.openRow("news.txt:1", view.locator("h3.found", { hasText: "door" }));
      assert.match(await view.locator("#sentence").inputValue(), /^word0 word1 /);
      await assertWithin(view.locator("h3.found"), view.locator("#lattice"));
      await assertWithin(view.locator(".overview .found"), view.locator("header"));
      assert.ok((await box(view.locator("#lattice"))).height > 150, "the readings have too little room");
      await editor.photograph(`laptop-${theme.toLowerCase()}`);

      await page.setViewportSize({ width: 1100, height: 700 });
      await until("the narrow preview", async () => (await box(view.locator("body"))).width < 420);
      for (const control of await view.locator("nav button:visible").all()) await assertWithin(control, view.locator("nav"));
      await editor.photograph(`narrow-${theme.toLowerCase()}`);
    });
  });
}

void test("a checker's alarm is shown as its writer sees it, becomes a test, and is scored", async () => {
  await withEditor({ files: { "notes.txt": "" }, settings: { "workbench.colorTheme": "Default Light Modern", "editor.wordWrap": "on" } }, async (editor) => {
    const { page, view, folder } = editor;
    cpSync("../../docs/checker", folder, { recursive: true });
    editor.commit();
    await editor.open("grammarchecker.cg3");
    await page.locator(".statusbar-item", { hasText: "precision 57.14%, recall 80.00%" }).waitFor();
    await editor.followHint(/3\sright,\s3\sfalse\salarms/, page.locator(".monaco-list-row", { hasText: "Failures of ADD:participle: 3 errors" }));
    await editor.openRow("We have work to do", view.locator("#output .flagged", { hasText: "work" }));
    await view.locator(".alarm", { hasText: 'After "have", "work" should be a participle.' }).getByText("COPY:participle").waitFor();
    await page.keyboard.press("Control+b");
    await page.locator(".notification-toast").waitFor({ state: "hidden" });
    await editor.photograph("checker");

    await view.locator("#sentence").fill("They have see the letter.");
    await view.getByRole("button", { name: "seen" }).click();
    await view.locator(".alarm", { hasText: "✓ right" }).waitFor();
    await view.locator("#save-gold").click();
    await page.locator(".quick-input-widget .monaco-list-row.focused", { hasText: "msyn-inf-prfprc.yaml" }).click();
    await view.locator("#status", { hasText: "msyn-inf-prfprc.yaml" }).waitFor();
    assert.match(readFileSync(join(folder, "tests/msyn-inf-prfprc.yaml"), "utf8"), /- "They have \{see\}£\{seen\} the letter."\n$/);

    await editor.open("grammarchecker.cg3");
    await editor.goTo(4, 67);
    await page.keyboard.insertText("(NOT 0 (N)) ");
    await page.locator(".statusbar-item", { hasText: "3 mended, 0 broken" }).waitFor();
    await editor.pick(">Testing: Focus on Test Explorer View");
    await editor.pick(">Test: Run All Tests");
    await page.locator(".test-explorer .result-summary", { hasText: "12/13" }).waitFor();
    await editor.photograph("checker-tests");
  });
});
