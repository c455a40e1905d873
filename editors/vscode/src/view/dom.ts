// Elements are built here, never from markup, so that a user's text stays text.

import type { Wish } from "../messages";
import type { Location } from "../protocol";

const extension = acquireVsCodeApi();

export function wish(message: Wish): void {
  extension.postMessage(message);
}

/** One that the page has from the start. */
export function part<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** `scrollIntoView` would also scroll the editor's own frames. */
export function centre(inner: Element | null, frame: HTMLElement): void {
  const middle = (own: Element): number => own.getBoundingClientRect().top + Math.min(own.clientHeight, frame.clientHeight) / 2;
  if (inner) frame.scrollTop += middle(inner) - middle(frame);
}

export type Child = Node | string;

export function element(tag: keyof HTMLElementTagNameMap, classes: string, ...children: Child[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children);
  return made;
}

export function shape(tag: keyof SVGElementTagNameMap, attributes: Record<string, string | number>, ...children: Child[]): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, String(value)));
  made.append(...children);
  return made;
}

export function link(text: string, location: Location, type: "reveal" | "token" = "reveal"): HTMLElement {
  const button = element("button", "link", text);
  button.addEventListener("click", () => wish({ type, location }));
  return button;
}
