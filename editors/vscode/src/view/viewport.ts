// Shows a picture in its frame, and lets the user zoom and pan it with the mouse or the keyboard.

const STEP = 1.25;
const PAN = 40;
const SCALES = { least: 0.1, readable: 0.9, fitted: 1.3, most: 5 };
/** A press that moves the pointer by fewer pixels is a click. */
const DRAG = 4;

/** Where the picture's corner is in the frame, and how large it is shown. */
interface Place {
  x: number;
  y: number;
  scale: number;
}

export class Viewport {
  private picture: SVGElement | undefined;
  /** The part of the picture that is in view at first. */
  private start: SVGGraphicsElement | null = null;
  /** Until the user moves it, the picture follows the size of the frame. */
  private place: Place | "readable" | "whole" = "readable";

  constructor(private readonly frame: HTMLElement) {
    new ResizeObserver(() => this.update()).observe(frame);
    frame.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    frame.addEventListener("pointerdown", (event) => this.onPress(event));
    frame.addEventListener("keydown", (event) => this.onKey(event));
  }

  /** A picture of the same size as the last one keeps its place, so that typing does not move it. */
  show(picture: SVGElement, start: SVGGraphicsElement | null): void {
    if (picture.getAttribute("viewBox") !== this.picture?.getAttribute("viewBox")) this.place = "readable";
    this.picture = picture;
    this.start = start;
    this.frame.replaceChildren(picture);
    this.update();
  }

  fit(): void {
    this.place = "whole";
    this.update();
  }

  /** By so many steps, keeping still a point of the frame. */
  zoom(steps: number, x = this.frame.clientWidth / 2, y = this.frame.clientHeight / 2): void {
    const old = this.current();
    const scale = Math.min(SCALES.most, Math.max(Math.min(SCALES.least, old.scale), old.scale * STEP ** steps));
    this.place = { x: x - ((x - old.x) * scale) / old.scale, y: y - ((y - old.y) * scale) / old.scale, scale };
    this.update();
  }

  private pan(x: number, y: number): void {
    const old = this.current();
    this.place = { ...old, x: old.x + x, y: old.y + y };
    this.update();
  }

  private current(): Place {
    if (typeof this.place === "object") return this.place;
    const size = (name: string): number => Number(this.picture?.getAttribute(name)) || 1;
    const { clientWidth, clientHeight } = this.frame;
    const fitted = Math.min(SCALES.fitted, clientWidth / size("width"), clientHeight / size("height"));
    const scale = this.place === "whole" ? fitted : Math.max(fitted, SCALES.readable);
    const { x, y, width, height } = this.start?.getBBox() ?? new DOMRect();
    const offset = (frame: number, whole: number, middle: number): number => Math.min(0, Math.max(frame - scale * whole, frame / 2 - scale * middle));
    const margin = Math.max(0, clientWidth - scale * size("width")) / 2;
    return { x: margin + offset(clientWidth, size("width"), x + width / 2), y: offset(clientHeight, size("height"), y + height / 2), scale };
  }

  private update(): void {
    const { x, y, scale } = this.current();
    this.picture?.style.setProperty("transform", `translate(${x}px, ${y}px) scale(${scale})`);
  }

  private onWheel(event: WheelEvent): void {
    event.preventDefault();
    const { left, top } = this.frame.getBoundingClientRect();
    this.zoom(Math.max(-1, Math.min(1, -event.deltaY / 100)), event.clientX - left, event.clientY - top);
  }

  private onPress(press: PointerEvent): void {
    const released = new AbortController();
    let last = press;
    const move = (event: PointerEvent): void => {
      if (last === press && Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < DRAG) return;
      // The frame takes the click that ends a drag, so no state or arc gets it.
      this.frame.setPointerCapture(press.pointerId);
      this.pan(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    };
    this.frame.addEventListener("pointermove", move, { signal: released.signal });
    for (const end of ["pointerup", "pointercancel", "pointerleave"]) {
      this.frame.addEventListener(end, () => released.abort(), { signal: released.signal });
    }
  }

  private onKey(event: KeyboardEvent): void {
    const actions: Record<string, (() => void) | undefined> = {
      "+": () => this.zoom(1),
      "-": () => this.zoom(-1),
      "0": () => this.fit(),
      ArrowLeft: () => this.pan(PAN, 0),
      ArrowRight: () => this.pan(-PAN, 0),
      ArrowUp: () => this.pan(0, PAN),
      ArrowDown: () => this.pan(0, -PAN),
    };
    const action = event.ctrlKey || event.metaKey ? undefined : actions[event.key];
    if (action) event.preventDefault();
    action?.();
  }
}
