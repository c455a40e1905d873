import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { until, withEditor } from "./editor";

const example = (name: string) => readFileSync(`../../grammars-examples/${name}`, "utf8");
const SENTENCE =
  "^the/the<det>$ ^old/old<adj>$ ^watch/watch<n><sg>/watch<v><inf>$ ^works/work<n><pl>/work<v><pres>$ ^at/at<pr>$ " +
  "^this/this<det>/this<prn>$ ^time/time<n><sg>/time<v><inf>$";
const MAIN = `INCLUDE sets.cg3 ;
SECTION

REMOVE:after-determiner V
    IF (*-1C Det BARRIER (*) - Adj) ;
# sample: ${SENTENCE}

SELECT:only-verb Finite IF (NOT *-1 Finite) (NOT *1 Finite) ;
SELECT:too-late V IF (-1C Det) (1 N) ;

AFTER-SECTIONS

MAP:subject (@subj) N IF (1C Finite) ;
SETPARENT Det OR Adj TO (*1 N) ;
SETPARENT (@subj) TO (1 Finite) ;
`;
const SETS = "LIST Det = det ;\nLIST Adj = adj ;\nLIST N = n ;\nLIST V = v ;\nLIST Finite = pres past ;\n";

void test("an author's work on a grammar", async () => {
  const files = { "main.cg3": MAIN, "sets.cg3": SETS, "this.lg": example("english-this.lg") };
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern" } }, async (editor) => {
    const { page, view, folder } = editor;
    await editor.open("main.cg3");
    await page.locator(".squiggly-warning").first().waitFor();

    await editor.goTo(4, 3);
    await page.locator(".codelens-decoration a", { hasText: "Run" }).click();
    await view.locator(".reading.removed", { hasText: '"watch" v inf' }).getByText("REMOVE:after-determiner").waitFor();
    await view.locator(".why", { hasText: "Not on time" }).waitFor();
    assert.equal(await view.locator(".dependency").count(), 4);
    await page.keyboard.press("Control+b");
    await view.locator("#step").press("Home");
    assert.equal(await view.locator(".removed").count(), 0);
    await view.locator("#step").press("ArrowRight");
    assert.deepEqual(await view.locator("h3.context, h3.target").allTextContents(), ["the", "watch"]);
    await view.locator(".why", { hasText: "Not on time" }).waitFor();
    await view.locator("#step").press("End");
    await editor.photograph("sentence");

    await view.locator(".lattice").getByText("SELECT:only-verb").press("Enter");
    await view.locator(".why h2", { hasText: "SELECT:only-verb" }).waitFor();
    await page.keyboard.type("#");
    await view.locator(".reading:not(.removed)", { hasText: '"work" n pl' }).waitFor();
    await page.keyboard.press("Control+z");

    await editor.goTo(4, 3);
    await view.locator("#sentence").fill("^a/a<det>$ ^\\<script\\>/\\<b\\>x<n>/\\<b\\>x<v>$");
    await view.locator("h3", { hasText: "<script>" }).waitFor();
    await view.locator("del", { hasText: '"<b>x" v' }).waitFor();
    assert.equal(await view.locator("main script, .lattice b").count(), 0);
    await view.getByRole("button", { name: '"<b>x" n' }).click();
    await view.locator(".verdict").waitFor();
    await view.locator("#save").click();
    await view.locator("#status", { hasText: "Saved on line 7" }).waitFor();
    await page.locator(".view-line", { hasText: "INCLUDE" }).click();
    await editor.goTo(4, 3);
    await view.locator("#to-automaton").click();
    await view.locator(".arc.lit text", { hasText: "all Det" }).first().waitFor();
    await editor.photograph("context-automaton");

    await page.locator(".view-line", { hasText: "INCLUDE" }).click();
    await editor.goTo(5, 15);
    await page.keyboard.press("F2");
    await page.locator(".rename-box input").fill("Article");
    await page.keyboard.press("Enter");
    const saved = (name: string) => readFileSync(join(folder, name), "utf8");
    await until("the rename to be saved", () => saved("sets.cg3").includes("LIST Article =") && saved("main.cg3").includes("*-1C Article"));
    assert.match(saved("main.cg3"), /Adj\) ;\n# sample: \^the.*\n# sample: \^a.*\n# expect: <script> \("<b>x" n\)\n/);

    await editor.open("this.lg");
    await editor.goTo(23, 36);
    await page.locator(".codelens-decoration a:visible").first().waitFor();
    await editor.hover("The path is rejected here");
    await page.keyboard.press("Escape");
    await editor.pick(">phigram: Open Preview");
    await view.locator(".arc.lit text", { hasText: "Participle" }).first().waitFor();
    assert.notEqual(await view.locator(".arc.failure").count(), 0);
  });
});

const ADJECTIVES = `LIST Det = det ;
LIST Adj = adj ;
LIST V = v ;

FORBID:no-verb [Det] [Adj]{0,3} [V] ;
# sample: ^this/this<det>/this<prn>$ ^big/big<adj>$ ^old/old<adj>$ ^watch/watch<n>/watch<v>$
`;

void test("an agreement rule has its values, its picture, and what it does to the corpus", async () => {
  const news = "^el/el<det><m><sg>$ ^agua/agua<n><f><sg>$^./.<sent>$\n^la/el<det><f><sg>$ ^cometa/cometa<n><m><sg>/cometa<n><f><sg>$\n";
  const files = { "agreement.lg": example("spanish-agreement.lg"), "news.txt": news, "phigram.toml": 'corpus = ["news.txt"]' };
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern" } }, async (editor) => {
    const { page, view } = editor;
    await editor.open("agreement.lg");
    await page.keyboard.press("Control+b");
    await editor.followHint(/rejects.1.sentence/, page.locator(".monaco-list-row", { hasText: "'el' is m" }));
    await editor.photograph("rejections");

    await editor.open("agreement.lg");
    await editor.goTo(16, 14);
    await editor.pick(">phigram: Open Preview");
    await view.locator("#to-automaton").click();
    await view.locator(".arc text", { hasText: "[Det + (f) + (pl)]" }).click();
    await page.locator(".statusbar-item", { hasText: "(27 selected)" }).waitFor();
    await editor.goTo(16, 14);
    await editor.hover("The rule holds for each value of");
    await editor.photograph("agreement");
  });
});

void test("a local rule is explained in its hover, its preview and its automaton", async () => {
  const files = { "adjectives.lg": ADJECTIVES, "french.lg": example("french-preverbal.lg"), "blow-up.lg": example("blow-up.lg") };
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern" } }, async (editor) => {
    const { page, view } = editor;
    const picture = view.locator("#picture svg");
    const box = async () => (await picture.boundingBox()) ?? assert.fail("there is no picture");
    await editor.open("adjectives.lg");
    await page.keyboard.press("Control+b");
    await editor.goTo(5, 22);
    await page.locator(".codelens-decoration a:visible").first().waitFor();
    await editor.pick(">phigram: Open Preview");
    await view.locator(".remark", { hasText: "'watch' keeps (v), since this path survives: this (prn)" }).hover();
    assert.deepEqual(await view.locator(".marked .tags").allTextContents(), ['"this" prn', '"big" adj', '"old" adj', '"watch" v']);
    await editor.photograph("why-not");

    await view.locator("#to-automaton").click();
    await view.locator(".arc text", { hasText: "[Adj]" }).first().click();
    await page.locator(".statusbar-item", { hasText: "Ln 5, Col 27 (5 selected)" }).waitFor();
    await editor.goTo(5, 22);
    await editor.hover("as in this big old");
    await editor.photograph("failure-automaton");
    await page.keyboard.press("Escape");

    await view.locator("#fit").click();
    const fitted = await box();
    await view.locator("#zoom-in").click();
    const zoomed = await box();
    assert.ok(zoomed.width > 1.2 * fitted.width);
    await page.mouse.move(fitted.x - 20, fitted.y + 100);
    await page.mouse.down();
    await page.mouse.move(fitted.x - 80, fitted.y + 100, { steps: 4 });
    await page.mouse.up();
    assert.equal(Math.round(zoomed.x - (await box()).x), 60);
    await view.locator("#fit").click();
    assert.deepEqual(await box(), fitted);

    await page.locator(".view-line", { hasText: "LIST Det" }).click();
    await editor.open("french.lg");
    await editor.goTo(39, 30);
    await editor.pick(">phigram: Open Preview");
    await view.locator(".arc.lit text", { hasText: "[Lui]" }).waitFor();
    await editor.hover("the path is rejected");
    await editor.photograph("required-order");
    await page.keyboard.press("Escape");

    await editor.open("blow-up.lg");
    await editor.goTo(15, 3);
    await editor.pick(">phigram: Open Preview");
    await view.locator("#caption", { hasText: "of 8,192 states" }).waitFor();
    await view.locator('.state:not(.copy)[data-state="3"]').click();
    await view.locator("#caption", { hasText: "around state 3" }).waitFor();
    await view.locator('.state:not(.copy)[data-state="7"]').click();
    await view.locator('.focus[data-state="7"]').waitFor();
    await editor.photograph("exploring");
    await view.locator("#overview").click();
    await view.locator(".focus").waitFor({ state: "detached" });
  });
});

void test("corpus sentences that a rule matches, or that an edit changes, open in the preview", async () => {
  const files = {
    "phigram.toml": 'corpus = ["news.txt"]',
    "main.cg3": 'DELIMITERS = "<.>" ;\nREMOVE:r (v) IF (-1 (det)) ;\n',
    "news.txt": `${SENTENCE}^./.<sent>$\n^a/a<det>$ ^\\$(bug)\\[x\\](command:a)/x<n>/x<v>$^./.<sent>$\n^we/we<prn>$ ^fly/fly<n>/fly<v>$\n`,
  };
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern" } }, async (editor) => {
    const { page, view } = editor;
    const row = (hasText: string) => page.locator(".panel .monaco-list-row", { hasText });
    await editor.open("main.cg3");
    await editor.goTo(2, 3);
    await editor.pick(">phigram: Show Matching Sentences");
    await row("Matches of REMOVE:r: 2 sentences").waitFor();
    assert.equal(await row("news.txt:2").locator(".highlight").textContent(), "$(bug)[x](command:a)");
    await editor.openRow("news.txt:1", view.locator(".reading.removed", { hasText: '"time" v inf' }));
    await editor.photograph("matches");

    await page.locator(".view-line", { hasText: "DELIMITERS" }).click();
    await editor.goTo(3, 1);
    await page.keyboard.insertText("SELECT (v) IF (-1C (prn)) ;");
    await editor.pick(">phigram: Show What My Edit Changed");
    await row("Changed since the last save: 1 sentence").waitFor();
    await editor.openRow('fly: −"fly" n', view.locator(".reading.removed", { hasText: '"fly" n' }));

    await page.locator(".view-line", { hasText: "DELIMITERS" }).click();
    await editor.pick(">phigram: Search the Corpus");
    await page.getByPlaceholder("[(det)]").fill("[Nothing]");
    await page.keyboard.press("Enter");
    await row("there is no set named Nothing").waitFor();
  });
});

void test("scores on a gold text lead to a rule's errors and to a repair", async () => {
  const files = Object.fromEntries(readdirSync("../../docs/scoring").map((name) => [name, readFileSync(`../../docs/scoring/${name}`, "utf8")]));
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern" } }, async (editor) => {
    const { page, view } = editor;
    editor.commit();
    await editor.open("english.cg3");
    await page.keyboard.press("Control+b");
    await page.locator(".statusbar-item", { hasText: "(±0), 8 lost" }).waitFor();
    await editor.followHint(/11\sright,\s8\swrong/, page.locator(".monaco-list-row", { hasText: "Errors of SELECT:after-to: 8 errors" }));
    await editor.openRow("they go to school", view.locator(".reading.removed.right"));
    await view.locator(".reading.removed.right", { hasText: '"school" n sg' }).getByText("SELECT:after-to").click();
    assert.equal(await view.locator(".verdict").count(), 1);
    await view.locator(".why h2", { hasText: "SELECT:after-to" }).waitFor();

    await page.keyboard.press("Control+.");
    await page.locator(".action-widget", { hasText: "add (NOT -2 Motion): mends 8, breaks 0" }).waitFor();
    await editor.photograph("scores");
    await page.keyboard.press("Enter");
    await page.locator(".statusbar-item", { hasText: /\(\+[\d.]+\), 0 lost/ }).waitFor();
    // An earlier rule has the same score.
    await page.getByText(/11\sright,\s0\swrong/).nth(1).waitFor();
    await view.locator(".reading.right:not(.removed)", { hasText: '"school" n sg' }).waitFor();
  });
});

void test("a wrong arc leads to its rule, and the right head is marked and saved", async () => {
  const files = Object.fromEntries(readdirSync("../../docs/parsing").map((name) => [name, readFileSync(`../../docs/parsing/${name}`, "utf8")]));
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern" } }, async (editor) => {
    const { page, view, folder } = editor;
    await editor.open("parser.cg3");
    await page.keyboard.press("Control+b");
    await page.locator(".statusbar-item", { hasText: /LAS \d/ }).waitFor();
    await editor.followHint(/1\sright,\s2\swrong/, page.locator(".monaco-list-row", { hasText: "Errors of SETPARENT:phrase: 2 errors" }));
    await editor.openRow("the head should be 'book'", view.locator(".faults", { hasText: "birds: the head should be 'book' (word 4), and the function should be @nmod" }));
    assert.equal(await view.locator(".arcs g.wanted").count(), 1);
    await editor.goTo(1, 1);
    await view.locator(".dependency.mistaken").dispatchEvent("click");
    await view.locator(".why h2", { hasText: "SETPARENT:phrase" }).waitFor();
    await editor.photograph("tree");

    await view.locator("#save").click();
    await view.locator("#status", { hasText: "with 2 expectations" }).waitFor();
    await view.locator(".failed", { hasText: "expected the head of 'birds' to be 'book' (word 4), but it is 'reads' (word 2)" }).waitFor();

    await view.locator("#sentence").fill("^cats/cat<NOUN>$ ^like/like<VERB>$ ^cups/cup<NOUN>$ ^of/of<ADP>$ ^milk/milk<NOUN>$");
    await view.locator(".node", { hasText: "milk" }).click();
    await view.locator("#function").fill("nmod");
    await view.locator(".node", { hasText: "cups" }).click();
    await view.locator(".faults", { hasText: "milk: the head should be 'cups'" }).waitFor();
    await view.locator("#rest").click();
    await view.locator(".node", { hasText: "✓cats" }).waitFor();
    await view.locator("#save-gold").click();
    await view.locator("#status", { hasText: "Added to the gold text" }).waitFor();
    assert.match(readFileSync(join(folder, "trees.conllu"), "utf8"), /\n5\tmilk\tmilk\tNOUN\t_\t_\t3\tnmod\t_\t_\n\n$/);
    await page.getByText(/1\sright,\s3\swrong/).first().waitFor();
  });
});

void test("a right answer is marked and saved, and the Test Explorer and git tell what an edit does", async () => {
  const lines = "^to/to<pr>$ ^work/work<n>/work<v>$ ^./.<sent>$\n^we/we<prn>$ ^fly/fly<n>/fly<v>$\n";
  const files = {
    "phigram.toml": 'corpus = ["lines.txt"]\nsamples = ["lines.txt"]\ngold = ["mine.cg"]',
    "lines.txt": lines,
    "mine.cg": '"<a>"\n\t"a" det\n;\t"a" n\n',
    "main.cg3": 'DELIMITERS = "<.>" ;\nSELECT:to (v) IF (-1 (pr)) ;\n\n# The end.\n',
  };
  await withEditor({ files, settings: { "workbench.colorTheme": "Default Light Modern", "editor.autoClosingBrackets": "never" } }, async (editor) => {
    const { page, view, folder } = editor;
    const line = (hasText: RegExp) => page.locator('.monaco-editor[data-uri$="/main.cg3"] .view-line', { hasText }).first();
    editor.commit();
    await editor.open("main.cg3");
    await editor.goTo(2, 1);
    await editor.pick(">phigram: Preview a File of Sentences");
    await page.locator(".quick-input-widget .monaco-list-row", { hasText: "lines.txt" }).click();
    await view.locator(".row", { hasText: "1 ambiguous" }).waitFor();
    await view.getByRole("button", { name: '"work" n' }).click();
    await view.locator(".verdict", { hasText: "right, but removed" }).waitFor();
    await view.locator("#save-gold").click();
    await view.locator("#status", { hasText: "Added to the gold text, on line 5 of mine.cg" }).waitFor();
    assert.match(readFileSync(join(folder, "mine.cg"), "utf8"), /^\t"work" n\n;\t"work" v$/m);
    await view.locator("#save-gold").click();
    await view.locator("#status", { hasText: "The gold text has this sentence already" }).waitFor();
    assert.equal(await page.locator(".tab", { hasText: "mine.cg" }).count(), 0);
    await view.locator("#save").click();
    await view.locator("#status", { hasText: "Saved on line 3 of main.cg3, with 1 expectation" }).waitFor();
    await line(/expect:\swork\s\("work"\sn\)/).waitFor();
    await view.locator(".failed", { hasText: "expected every reading of 'work' to have" }).waitFor();
    await page.locator(".codicon-testing-run-icon.testing-run-glyph").first().waitFor();

    await editor.pick(">Testing: Focus on Test Explorer View");
    await editor.pick(">Test: Start Continuous Run");
    await page.locator(".testing-run-glyph.codicon-testing-failed-icon").first().waitFor();
    await page.locator(".test-explorer .result-summary", { hasText: "2/3" }).waitFor();
    await editor.open("main.cg3");
    await editor.goTo(4, 1);
    await editor.pick(">Test: Peek Output");
    await page.locator(".monaco-diff-editor .view-line", { hasText: /"work"\sv/ }).first().waitFor();
    await editor.photograph("tests");
    await page.keyboard.press("Escape");

    await line(/DELIMITERS/).click();
    await page.keyboard.press("End");
    await page.keyboard.insertText("\nSELECT (n)");
    await view.locator("#status", { hasText: "the rule that you are typing" }).waitFor();
    assert.equal(await view.locator(".row.changed").count(), 0);
    await page.keyboard.insertText(" IF (-1 (pr)) ;");
    await view.locator(".row.changed", { hasText: "to work" }).waitFor();
    await page.locator(".test-explorer .result-summary", { hasText: "3/3" }).waitFor();
    await page.keyboard.press("Control+s");
    await editor.pick(">phigram: Show What My Edit Changed");
    await page.locator(".monaco-list-row", { hasText: "Changed since the last commit: 1 sentence" }).waitFor();
    await editor.photograph("changes");
  });
});

void test("an analyser runs only once the workspace is trusted", async () => {
  const files = {
    "phigram.toml": `analyser = "touch ran; echo '^a/a<n>/a<v>$'"`,
    "main.cg3": "REMOVE (v) ;\n# sample: a\n",
  };
  await withEditor({ files, guarded: true, settings: { "workbench.colorTheme": "Default Dark Modern" } }, async (editor) => {
    await editor.open("main.cg3");
    await editor.pick(">phigram: Open Preview");
    await editor.view.locator(".notice:visible", { hasText: "trust" }).waitFor();
    await editor.view.locator("#to-automaton").click();
    await editor.view.locator("#caption", { hasText: "the sentence was not run" }).waitFor();
    assert.equal(existsSync(join(editor.folder, "ran")), false);
    await editor.pick(">Workspaces: Manage Workspace Trust");
    await editor.page.getByRole("button", { name: /^Trust\b/ }).first().click();
    await until("the analyser", () => existsSync(join(editor.folder, "ran")));
  });
});

void test("a command has the samples analysed again, and the preview follows", async () => {
  const files = { "phigram.toml": 'analyser = "cat words"', words: "^a/a<n>/a<v>$", "main.cg3": "REMOVE (v) ;\n# sample: a\n" };
  await withEditor({ files }, async (editor) => {
    await editor.open("main.cg3");
    await editor.pick(">phigram: Open Preview");
    await editor.view.getByText("REMOVE").first().waitFor();
    writeFileSync(join(editor.folder, "words"), "^a/a<rebuilt>/a<v>$");
    await editor.pick(">phigram: Analyse the Samples Again");
    await editor.view.getByText("rebuilt").first().waitFor();
  });
});

void test("in an Apertium repository, a removed reading leads into the earlier grammar", async () => {
  const language = "../../tests/languages/apertium-xyz";
  const files = Object.fromEntries(readdirSync(language).map((name) => [name, readFileSync(join(language, name), "utf8")]));
  await withEditor({ files }, async (editor) => {
    execFileSync("lt-comp", ["lr", "apertium-xyz.xyz.dix", "xyz.automorf.bin"], { cwd: editor.folder });
    await editor.open("apertium-xyz.xyz.rlx");
    await editor.goTo(5, 1);
    await editor.pick(">phigram: Open Preview");
    await editor.view.locator(".stages", { hasText: "apertium-xyz.xyz.seg.rlx (1 removed)" }).waitFor();
    await editor.view.locator(".why", { hasText: "REMOVE:no-order in apertium-xyz.xyz.seg.rlx has removed" }).waitFor();
    await editor.photograph("pipeline");
    await editor.view.locator(".reading.removed", { hasText: "imp" }).locator(".link").click();
    await editor.page.locator('.monaco-editor.focused[data-uri$="/apertium-xyz.xyz.seg.rlx"]').waitFor();
    await editor.page.locator(".statusbar-item", { hasText: "Ln 3, Col 1" }).waitFor();

    await editor.pick(">phigram: Write phigram.toml");
    await editor.page.locator('.monaco-editor.focused[data-uri$="/phigram.toml"]').waitFor();
    assert.match(readFileSync(join(editor.folder, "phigram.toml"), "utf8"), /^pipeline = "xyz-tagger"$/m);
    await editor.open("apertium-xyz.xyz.rlx");
    await editor.pick(">phigram: Show the Pipeline and Lexicon");
    await editor.page.locator(".view-line", { hasText: /The\slexicon\shas/ }).waitFor();
  });
});

void test("with no server, a grammar is still coloured, and the user is told what to do", async () => {
  const files = { "main.lg": 'FORBID [("a#b")] [V] ; # note\n' };
  await withEditor({ files, settings: { "phigram.server.path": "/no/phigram" } }, async (editor) => {
    await editor.open("main.lg");
    await editor.page.locator(".notification-list-item", { hasText: "names no program" }).waitFor();
    await until("three colours", async () => {
      const spans = ["FORBID", '"a#b"', "# note"].map((text) => editor.page.locator(".view-line span span").getByText(text, { exact: true }));
      return new Set(await Promise.all(spans.map((span) => span.getAttribute("class")))).size === 3;
    });
  });
});

void test("the server's log goes to the Output panel", async () => {
  await withEditor({ files: { "main.cg3": "REMOVE (v) ;\n" }, settings: { "phigram.server.log": true } }, async (editor) => {
    await editor.open("main.cg3");
    await editor.page.locator(".breadcrumbs-control", { hasText: "REMOVE" }).waitFor();
    await editor.pick(">phigram: Show the Server's Log");
    await editor.page.locator(".panel .view-line", { hasText: "DEBUG" }).first().waitFor();
    await editor.photograph("log");
  });
});
