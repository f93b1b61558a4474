// Building the page. Text goes in as text nodes only, so no name is ever read as markup.

export const setup = JSON.parse(document.getElementById("setup").textContent);
export const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    // Through the style object: the page's policy forbids style attributes.
    else if (name === "style") Object.assign(node.style, value);
    else if (value != null && value !== false) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

export const present = (nodes) => nodes.flat(Infinity).filter(Boolean);

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const note = (...words) => html("p", { class: "note" }, words);

export function classOf(scale, value) {
  return scale.breaks.filter((limit) => value > limit).length;
}

export function paint(scale, value) {
  const at = classOf(scale, value);
  return { background: scale.colours[at], color: scale.inks[at] };
}

export function swatch(colour) {
  return html("i", colour ? { style: { background: colour } } : { class: "missing" });
}
