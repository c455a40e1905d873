// The messages between the extension and its view, and the arguments of the server's commands.

import type { Position } from "vscode-languageclient";
import type { Automaton, Location, Row, TraceAnswer, TreeMark } from "./protocol";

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

export interface Shown {
  /** The text of the box, when the extension has chosen it and not the user. */
  sentence?: string;
  /** A line about each text that the box has had. */
  earlier: string[];
  /** The indices of the words that a list has pointed out. */
  focus: number[];
  marks: Mark[];
  /** The user's own, without those of the gold text. */
  treeMarks: TreeMark[];
  /** There are none if the box has one sentence. */
  rows: (Row & { isChanged: boolean; isChosen: boolean })[];
  status: string;
  trace: TraceAnswer | null;
  /** Of the rule under the cursor. */
  drawing: Automaton | null;
}

export type Wish =
  | { type: "ready" }
  | { type: "sentence"; text: string }
  | { type: "earlier"; index: number }
  | { type: "reveal"; location: Location }
  | { type: "token"; location: Location }
  | { type: "explore"; state?: number }
  | { type: "choose"; text: string }
  | { type: "correct"; text: string }
  | { type: "mark"; word: number; reading: number }
  /** One with neither a head nor a function takes the word's mark off. */
  | { type: "attach"; marks: TreeMark[] }
  | { type: "save"; gold: boolean };
