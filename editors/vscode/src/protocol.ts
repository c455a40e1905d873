// The server's own requests (docs/protocol.md), and the messages between the extension and its view.

import type { Location } from "vscode-languageclient";

export type { Location };

export interface Word {
  id: number;
  form: string;
}

export interface Rule {
  title: string;
  location: Location;
}

export interface Step {
  rule: Rule;
  section: string;
  pass: number;
  word: Word;
  effects: { word: Word; removed: string[]; added: string[] }[];
  tests: { location: Location; text: string; word: Word }[];
}

export interface Trace {
  summary: string;
  words: (Word & { readings: string[] })[];
  result: (Word & { links: { name: string; id: number }[] })[];
  steps: Step[];
  misses: { word: Word; reason: string; test: { location: Location; word: Word | null } | null }[];
  notices: string[];
  sample: string;
  expectations: string[];
}

export interface Failure {
  error: string;
}

export type Drawing = { rule: Rule } & ({ svg: string; states: number; shownStates: number } | Failure);

export interface Sentence {
  uri: string;
  line: number;
  words: string[];
  marked: number[];
  note: string;
  text: string;
}

export interface Sentences {
  title: string;
  sentences: Sentence[];
  complete: boolean;
  notices: string[];
}

export interface Shown {
  /** Set when the extension, and not the user, has chosen it. */
  sentence?: string;
  trace: Trace | Failure | null;
  /** Of the rule under the cursor. */
  drawing: Drawing | null;
}

export type Wish =
  | { type: "ready" }
  | { type: "sentence"; text: string }
  | { type: "reveal"; location: Location }
  | { type: "save" };
