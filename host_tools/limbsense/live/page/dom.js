// Small things that every part of the page uses.

export const byId = (id) => document.getElementById(id);

export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

// Text is only ever set as text, and only when it changes, which spares the browser a layout.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setTone(element, tone) {
  if (element.dataset.tone !== tone) element.dataset.tone = tone;
}

export function show(element, text, tone) {
  setText(element, text);
  setTone(element, tone);
}

export function figure(value, decimals, unit) {
  if (value == null) return "–";
  return Number(value).toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−") + unit;
}

// "knee_r" becomes "Right knee".
export function plainName(name) {
  const [, part, side] = /^(.+)_([lr])$/.exec(name) ?? [];
  return side ? `${side === "l" ? "Left" : "Right"} ${part}` : name.replace(/^pelvis$/, "Pelvis");
}

// Gives `parent` exactly one child for each item, and fills it.
export function showEach(parent, items, create, fill) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  items.forEach((item, index) => fill(parent.children[index] ?? parent.appendChild(create()), item));
}
