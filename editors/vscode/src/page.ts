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
  <textarea id="sentence" rows="2" spellcheck="false" aria-label="Test sentence"
    placeholder="Test sentences, one to a line, in plain text or as ^dogs/dog&lt;n&gt;&lt;pl&gt;$"></textarea>
  <nav>
    <button id="to-lattice" aria-pressed="true">Sentence</button>
    <button id="to-automaton" aria-pressed="false">Automaton</button>
    <button id="save">Save as sample</button>
    <button id="save-gold">Add to gold</button>
  </nav>
  <div id="status" class="faint" aria-live="polite"></div>
  <ol id="rows" aria-label="Sentences"></ol>
  <div id="stepper">
    <button id="back" aria-label="Previous firing">◀</button>
    <input id="step" type="range" min="0" aria-label="Rule firings">
    <button id="forth" aria-label="Next firing">▶</button>
  </div>
  <div id="firing" aria-live="polite"></div>
  <div id="pinned"></div>
</header>
<main id="lattice"></main>
<main id="automaton" hidden>
  <div id="caption"></div>
  <nav id="tools">
    <button id="zoom-out" aria-label="Zoom out">−</button>
    <button id="zoom-in" aria-label="Zoom in">+</button>
    <button id="fit">Fit</button>
    <button id="overview">Back to the overview</button>
  </nav>
  <div id="picture" tabindex="0" aria-label="The automaton. Zoom with + and -, and move it with the arrow keys."></div>
</main>
<script src="${file("dist/view.js")}"></script>
</body>
</html>`;
}
