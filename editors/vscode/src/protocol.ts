// The server's own requests (docs/protocol.md), and the messages between the extension and its view.

import type { Location, Position, TextEdit } from "vscode-languageclient";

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

export interface Remark {
  text: string;
  token: Location | null;
  words: { id: number; reading: number | null }[];
}

export interface Trace {
  summary: string;
  words: (Word & { readings: string[] })[];
  result: (Word & { links: { name: string; id: number }[] })[];
  steps: Step[];
  misses: { word: Word; reason: string; test: { location: Location; word: Word | null } | null }[];
  /** Of the local rule under the cursor. */
  explanation: { rule: Rule; remarks: Remark[] } | null;
  /** The steps of the pipeline before the grammar. A grammar among them has a `uri`. */
  stages: { name: string; uri: string | null; removed: number | null }[];
  laterStages: string[];
  removedEarlier: { word: Word; reading: string; rule: Rule }[];
  notices: string[];
  /** The rule under the cursor is half typed. */
  unfinished: boolean;
}

export interface Row {
  text: string;
  words: { form: string; readings: number }[];
  digest?: string;
  error?: string;
}

export interface Rows {
  rows: Row[];
  unfinished: boolean;
}

export interface Kept {
  uri: string;
  line: number;
  edits: TextEdit[];
  message: string;
}

export interface Test {
  kind: "sample" | "example" | "regtest";
  uri: string;
  line: number;
  label: string;
  text: string;
  status: "passed" | "failed" | "skipped" | null;
  reason: string | null;
  failures: { line: number; message: string; expected: string | null; actual: string | null; rules: { location: Location; message: string }[] }[];
}

export interface Tests {
  tests: Test[];
  notices: string[];
}

export interface Failure {
  error: string;
}

export interface Picture {
  svg: string;
  states: number;
  shownStates: number;
  tokens: { source: number; target: number; failure: boolean; location: Location }[];
}

export type Drawing = { rule: Rule } & (Picture | Failure);

export interface Sentence {
  uri: string;
  line: number;
  words: string[];
  marked: number[];
  note: string;
  text: string;
  /** In gold text, the indices of each word's right readings. */
  right?: number[][];
}

export interface Sentences {
  title: string;
  sentences: Sentence[];
  complete: boolean;
  notices: string[];
}

export interface Score {
  textDocument: { uri: string };
  /** Null if the document no longer has gold text. */
  text: string | null;
  detail?: string;
  stale?: boolean;
}

/** The argument of one of the server's commands. */
export interface Argument {
  textDocument: { uri: string };
  text?: string;
  position?: Position;
}

/** The reading with this index in the word with that one is right, or is wrong. */
export interface Mark {
  word: number;
  reading: number;
  isRight: boolean;
}

export interface Report {
  text: string;
}

export interface Configuration extends Report {
  uri: string;
  exists: boolean;
}

export interface Shown {
  /** Set when the extension, and not the user, has chosen it. */
  sentence?: string;
  marks: Mark[];
  /** There are none if the box has one sentence. */
  rows: (Row & { isChanged: boolean; isChosen: boolean })[];
  status: string;
  trace: Trace | Failure | null;
  /** Of the rule under the cursor. */
  drawing: Drawing | null;
}

export type Wish =
  | { type: "ready" }
  | { type: "sentence"; text: string }
  | { type: "reveal"; location: Location }
  | { type: "token"; location: Location }
  | { type: "explore"; state?: number }
  | { type: "choose"; text: string }
  | { type: "mark"; word: number; reading: number }
  | { type: "save"; gold: boolean };
