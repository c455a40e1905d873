// The preview's page. It loads nothing but its own script and style, and holds no text of the user's.

import * as vscode from "vscode";

export function page(webview: vscode.Webview, extension: vscode.Uri): string {
  const file = (path: string): string => webview.asWebviewUri(vscode.Uri.joinPath(extension, path)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource};">
<link rel="stylesheet" href="${file("media/preview.css")}">
</head>
<body>
<header>
  <div id="box">
    <textarea id="sentence" rows="1" spellcheck="false" aria-label="Test sentence"
      placeholder="Sentences, one to a line, plain or as ^dogs/dog&lt;n&gt;$"></textarea>
    <select id="earlier" aria-label="Earlier sentences" title="Go back to what the box had before"></select>
  </div>
  <nav>
    <button id="to-lattice" aria-pressed="true">Sentence</button>
    <button id="to-automaton" aria-pressed="false">Automaton</button>
    <div id="sentence-tools">
      <button id="back" aria-label="Previous firing">◀</button>
      <input id="step" type="range" min="0" aria-label="Rule firings">
      <button id="forth" aria-label="Next firing">▶</button>
      <button id="save" title="Save as sample">Save<span class="optional"> as sample</span></button>
      <button id="save-gold" title="Add to gold"><span class="optional">Add to </span><span id="gold-name">gold</span></button>
    </div>
    <div id="automaton-tools">
      <button id="overview" title="Back to the overview">Overview</button>
      <button id="zoom-out" aria-label="Zoom out">−</button>
      <button id="zoom-in" aria-label="Zoom in">+</button>
      <button id="fit">Fit</button>
    </div>
  </nav>
  <ol id="rows" aria-label="Sentences"></ol>
  <div id="words"></div>
  <output id="output" aria-label="Final output"></output>
</header>
<main id="lattice"></main>
<main id="automaton" hidden>
  <div id="caption"></div>
  <div id="picture" tabindex="0" aria-label="The automaton. Zoom with + and -, and move it with the arrow keys."></div>
</main>
<footer>
  <div id="status" aria-live="polite"></div>
  <div id="firing" aria-live="polite"></div>
  <div id="notes"></div>
  <div id="legend" class="faint"></div>
</footer>
<script src="${file("dist/view.js")}"></script>
</body>
</html>`;
}
