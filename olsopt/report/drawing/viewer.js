// Hover, zoom and pan for each drawing on the page. All frames of one drawing move together.
for (const root of document.querySelectorAll(".olsopt-drawing")) {
  if (root.isLive) continue;
  root.isLive = true;
  const source = root.querySelector("script");
  if (source) root.innerHTML = source.textContent;
  root.style.position = "relative";

  const MOST_ZOOM = 40;
  const numbers = (text) => text.split(" ").map(Number);
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const frames = [...root.querySelectorAll(".frame")];
  const [width, height] = ["width", "height"].map((side) => Number(frames[0].getAttribute(side)));
  let [zoom, left, top, grip] = [1, 0, 0, null];

  const add = (parent, tag, style, text = "") => {
    const made = parent.appendChild(document.createElement(tag));
    made.style.cssText = style;
    made.textContent = text;
    return made;
  };

  const show = () => {
    left = clamp(left, width * (1 - zoom), 0);
    top = clamp(top, height * (1 - zoom), 0);
    const place = (x, y) => `${x * zoom + left} ${y * zoom + top}`;
    for (const glyph of root.querySelectorAll("[data-at]")) {
      glyph.setAttribute("transform", `translate(${place(...numbers(glyph.dataset.at))})`);
      glyph.setAttribute("visibility", zoom < (glyph.dataset.leastZoom ?? 1) ? "hidden" : "visible");
    }
    for (const link of root.querySelectorAll("[data-ends]")) {
      const [x, y, u, v] = numbers(link.dataset.ends);
      for (const path of link.children) path.setAttribute("d", `M${place(x, y)} ${place(u, v)}`);
    }
    for (const frame of frames) frame.style.cursor = zoom > 1 ? "grab" : "";
    root.style.touchAction = zoom > 1 ? "none" : "";
  };

  const magnify = (factor, [x, y] = [width / 2, height / 2]) => {
    factor = clamp(zoom * factor, 1, MOST_ZOOM) / zoom;
    [zoom, left, top] = [zoom * factor, x - (x - left) * factor, y - (y - top) * factor];
    show();
  };

  const tip = add(root, "div", `position: absolute; display: none; z-index: 5; pointer-events: none;
    white-space: pre-wrap; overflow-wrap: anywhere; width: max-content; max-width: 45%; padding: 4px 8px;
    font: 13px/1.4 system-ui, sans-serif; color: #1a1a1a; background: #fff; border: 1px solid #555`);
  tip.setAttribute("role", "tooltip");
  for (const title of root.querySelectorAll("title")) {
    title.parentNode.dataset.hint = title.textContent;
    title.remove();
  }
  const tell = (event) => {
    const hint = grip ? null : event.target.closest("[data-hint]")?.dataset.hint;
    tip.style.display = hint ? "block" : "none";
    if (!hint) return;
    tip.textContent = hint;
    const bounds = root.getBoundingClientRect();
    const beside = (at, size, room) => `${at + size + 14 > room ? at - size - 10 : at + 14}px`;
    tip.style.left = beside(event.clientX - bounds.left, tip.offsetWidth, bounds.width);
    tip.style.top = beside(event.clientY - bounds.top, tip.offsetHeight, bounds.height);
  };

  for (const frame of frames) {
    const within = (event) => {
      const bounds = frame.firstElementChild.getBoundingClientRect();
      const scale = width / bounds.width;
      return [(event.clientX - bounds.left) * scale, (event.clientY - bounds.top) * scale];
    };
    frame.style.userSelect = "none";
    frame.addEventListener("wheel", (event) => {
      // Scrolling past a drawing should not be caught by it.
      if (!event.ctrlKey && zoom === 1 && (event.deltaY > 0 || !("takesWheel" in root.dataset))) return;
      event.preventDefault();
      magnify(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -150, 150) / 300), within(event));
    }, { passive: false });
    frame.addEventListener("dblclick", (event) => magnify(2, within(event)));
    frame.addEventListener("pointerdown", (event) => {
      tell(event);
      if (zoom === 1 || event.button) return;
      grip = within(event);
      frame.setPointerCapture(event.pointerId);
    });
    frame.addEventListener("pointermove", (event) => {
      tell(event);
      if (!grip) return;
      const now = within(event);
      [left, top, grip] = [left + now[0] - grip[0], top + now[1] - grip[1], now];
      show();
    });
    frame.addEventListener("lostpointercapture", () => { grip = null; });
    frame.addEventListener("mouseleave", () => { tip.style.display = "none"; });
  }

  const bar = add(root, "div", "font: 12px system-ui, sans-serif; color: #777; margin: 4px 0");
  for (const [name, factor] of [["Zoom in", 2], ["Zoom out", 0.5], ["Whole", 0]]) {
    add(bar, "button", "font: inherit; margin-right: 4px; cursor: pointer", name).onclick = () => magnify(factor);
  }
  const wheel = "takesWheel" in root.dataset ? "scroll" : "Ctrl+scroll";
  add(bar, "span", "margin-left: 6px", `Hover for values. Double-click or ${wheel} to zoom, and drag to move.`);
}
