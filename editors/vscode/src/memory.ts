// What the user has made in the preview: the texts of its box, and the marks on their readings. It outlives the window.

import type { Mark } from "./messages";
import type { InputWord, TreeMark } from "./protocol";

/** How many texts are kept of those that the user has typed, and of those that can be opened again from elsewhere. */
const TEXTS = { typed: 100, opened: 10 };
const MARKED_SENTENCES = 1000;

export interface Entry {
  /** One sentence, or one to a line. */
  text: string;
  /** What the box shows in place of an analysis. */
  label?: string;
  /** The indices of the words that a list has pointed out. */
  focus?: number[];
  /** The heads and functions that the gold text has for it. */
  rightTree?: TreeMark[];
  isTyped?: boolean;
  /** The sentence of the text that is traced. */
  chosen?: string;
}

interface StoredMark {
  word: number;
  /** A reading is known by its text, since an earlier step of the pipeline may change the order. */
  reading: string;
  /** How many readings before it have the same text. */
  twins: number;
  /** It is absent once the mark has been taken off. */
  isRight?: boolean;
  isSaved?: boolean;
}

export interface Stored {
  grammar?: string;
  current: Entry;
  earlier: Entry[];
  marks: [sentence: string, marks: StoredMark[]][];
  treeMarks?: [sentence: string, marks: TreeMark[]][];
}

function isSet(mark: TreeMark): boolean {
  return mark.head !== undefined || mark.function !== undefined;
}

export class Memory {
  grammar: string | undefined;
  current: Entry;
  /** The latest first. */
  earlier: Entry[];
  private readonly marks: Map<string, StoredMark[]>;
  /** One with neither a head nor a function has been taken off. */
  private readonly treeMarks: Map<string, TreeMark[]>;

  constructor(stored: Stored = { current: { text: "" }, earlier: [], marks: [] }) {
    this.grammar = stored.grammar;
    this.current = stored.current;
    this.earlier = stored.earlier;
    this.marks = new Map(stored.marks);
    this.treeMarks = new Map(stored.treeMarks);
  }

  stored(): Stored {
    const { grammar, current, earlier } = this;
    return { grammar, current, earlier, marks: [...this.marks].slice(-MARKED_SENTENCES), treeMarks: [...this.treeMarks].slice(-MARKED_SENTENCES) };
  }

  open(entry: Entry): void {
    const all = [this.current, ...this.earlier];
    const same = all.find(({ text }) => text === entry.text);
    const others = all.filter((old) => old !== same && old.text.trim());
    const opened = others.filter(({ isTyped }) => !isTyped).slice(0, TEXTS.opened);
    this.earlier = others.filter((old) => old.isTyped || opened.includes(old)).slice(0, TEXTS.typed + TEXTS.opened);
    this.current = { isTyped: same?.isTyped, chosen: same?.chosen, ...entry };
    const sentence = entry.text.trim();
    const isFree = (word: number): boolean => !this.treeMarksOn(sentence).some((mark) => mark.word === word);
    const offered = entry.rightTree?.filter(({ word }) => entry.focus?.includes(word) && isFree(word));
    if (offered?.length) this.attach(offered, sentence);
  }

  /** A text that was opened from elsewhere stays to be had as it was. */
  type(text: string): void {
    if (!this.current.isTyped) this.open({ text, chosen: this.current.chosen });
    this.current = { text, chosen: this.current.chosen, isTyped: true };
  }

  /** Those of the chosen sentence, as far as these words of its trace have their readings. */
  marksOn(words: InputWord[]): Mark[] {
    return this.own().flatMap(({ word, reading, twins, isRight }) => {
      const index = words[word]?.readings.flatMap((text, place) => (text === reading ? [place] : []))[twins];
      return index === undefined || isRight === undefined ? [] : [{ word, reading: index, isRight }];
    });
  }

  /** The words that have lost a mark which a sample was saved with. */
  withdrawn(): number[] {
    return this.own().flatMap(({ word, isRight, isSaved }) => (isSaved && isRight === undefined ? [word] : []));
  }

  treeMarksOn(sentence = this.current.chosen ?? ""): TreeMark[] {
    return this.treeMarks.get(sentence)?.filter(isSet) ?? [];
  }

  withdrawnFromTree(): number[] {
    return this.treeMarks.get(this.current.chosen ?? "")?.flatMap((mark) => (isSet(mark) ? [] : [mark.word])) ?? [];
  }

  attach(marks: TreeMark[], sentence = this.current.chosen ?? ""): void {
    const others = this.treeMarks.get(sentence)?.filter((old) => !marks.some(({ word }) => word === old.word)) ?? [];
    this.treeMarks.set(sentence, [...others, ...marks]);
  }

  noteSaved(): void {
    this.treeMarks.set(this.current.chosen ?? "", this.treeMarksOn());
    this.own().forEach((mark) => (mark.isSaved = mark.isRight !== undefined));
  }

  /** Takes a reading from no mark to right, to wrong, and back. */
  cycle(words: InputWord[], word: number, reading: number): void {
    const mark = this.markAt(words, word, reading);
    mark.isRight = mark.isRight === false ? undefined : !mark.isRight;
  }

  /** A word that the user has marked is left alone, and so is one whose error can only be in the tree. */
  offer(words: InputWord[], marks: Mark[]): void {
    const own = new Set(this.marksOn(words).map(({ word }) => word));
    for (const { word, reading, isRight } of marks) {
      const isInTree = words[word]?.readings.length === 1 && this.treeMarksOn().some((mark) => mark.word === word);
      if (!own.has(word) && !isInTree) this.markAt(words, word, reading).isRight = isRight;
    }
  }

  private own(): StoredMark[] {
    return this.marks.get(this.current.chosen ?? "") ?? [];
  }

  private markAt(words: InputWord[], word: number, index: number): StoredMark {
    const readings = words[word]?.readings ?? [];
    const reading = readings[index] ?? "";
    const twins = readings.slice(0, index).filter((text) => text === reading).length;
    const own = this.own();
    const mark = own.find((old) => old.word === word && old.reading === reading && old.twins === twins) ?? { word, reading, twins };
    this.marks.set(this.current.chosen ?? "", [...own.filter((old) => old !== mark), mark]);
    return mark;
  }
}
