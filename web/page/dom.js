// Draws descriptions of elements. A string is only ever made a text node, and an element that stays keeps its focus.

/** @typedef {Record<string, any>} Props Attributes, `on…` handlers, `style` as an object, and a `key` in a list */
/** @typedef {{tag: string, props: Props, children: Part[]}} Shape */
/** @typedef {Shape | string | number | false | null | undefined} Part */

/** @type {WeakMap<Node, Shape>} */
const drawn = new WeakMap();

/** @type {(tag: string, props?: Props, ...children: (Part | Part[])[]) => Shape} */
export const h = (tag, props = {}, ...children) => ({ tag, props, children: children.flat() });

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * Makes the children of `parent` match `parts`, with as few changes as it can.
 * @param {Element} parent
 * @param {...(Part | Part[])} parts
 */
export function render(parent, ...parts) {
  let next = parent.firstChild;
  for (const part of parts.flat()) {
    let node = matching(next, part);
    if (node) {
      removeUntil(next, node);
    } else {
      node = parent.insertBefore(create(parent, part), next);
      // An item of a list is new. Anything else takes the place of what was there.
      if (next && keyOf(part) === undefined && keyOf(drawn.get(next)) === undefined) next.remove();
    }
    if (isShape(part)) update(/** @type {HTMLElement} */ (node), part);
    else if (node.textContent !== text(part)) node.textContent = text(part);
    next = node.nextSibling;
  }
  removeUntil(next, null);
}

/** @type {(part: Part) => part is Shape} */
const isShape = (part) => typeof part === "object" && part !== null;

/** @param {Part} part */
const keyOf = (part) => (isShape(part) ? part.props.key : undefined);

/** @param {Part} part */
const text = (part) => (part === false ? "" : String(part ?? ""));

/** @type {(first: ChildNode | null, part: Part) => ChildNode | null} */
function matching(first, part) {
  for (let node = first; node; node = node.nextSibling) {
    const shape = drawn.get(node);
    if (isShape(part) ? shape?.tag === part.tag && keyOf(shape) === keyOf(part) : node instanceof Text) return node;
    if (keyOf(part) === undefined && keyOf(shape) === undefined) break;
  }
  return null;
}

/** @type {(first: ChildNode | null, kept: ChildNode | null) => void} */
function removeUntil(first, kept) {
  for (let node = first; node && node !== kept; ) {
    const after = node.nextSibling;
    node.remove();
    node = after;
  }
}

/** @type {(parent: Element, part: Part) => ChildNode} */
function create(parent, part) {
  if (!isShape(part)) return document.createTextNode("");
  return document.createElementNS(part.tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI, part.tag);
}

/** @type {(element: HTMLElement, shape: Shape) => void} */
function update(element, shape) {
  const before = drawn.get(element)?.props ?? {};
  for (const name of Object.keys({ ...before, ...shape.props })) {
    const value = shape.props[name] ?? false;
    if (name === "key" || value === (before[name] ?? false)) continue;
    if (name.startsWith("on")) Object.assign(element, { [name]: value || null });
    else if (name === "style") for (const key in value) element.style.setProperty(key, value[key]);
    else if (value === false) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  drawn.set(element, shape);
  render(element, shape.children);
}
