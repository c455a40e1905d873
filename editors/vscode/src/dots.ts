// Which sentences the user's work on one rule has changed.

import type { Rows } from "./protocol";

export class Dots {
  /** The digest of each sentence's result: now, and before the user began on the rule. */
  private now = new Map<string, string>();
  private before = new Map<string, string>();
  private rule: string | undefined;

  /** An edit that changes no sentence leaves the dots of the last rule. */
  take({ rows, edited }: Rows): void {
    const next = new Map(rows.flatMap(({ text, digest }): [string, string][] => (digest ? [[text, digest]] : [])));
    const rule = JSON.stringify([edited?.uri, edited?.range.start]);
    const isNews = [...next].some(([text, digest]) => (this.now.get(text) ?? digest) !== digest);
    if (isNews && rule !== this.rule) {
      this.rule = rule;
      this.before = this.now;
    }
    this.before = new Map([...next].map(([text, digest]) => [text, this.before.get(text) ?? digest]));
    this.now = next;
  }

  has(sentence: string): boolean {
    return this.now.get(sentence) !== this.before.get(sentence);
  }
}
