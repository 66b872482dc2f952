// Text from the index reaches the page only as text nodes, through element().

export const byId = (id) => document.getElementById(id);
export const amount = (n) => n.toLocaleString("en");
export const noun = (n, word) => (n === 1 ? word : `${word}s`);
export const counted = (n, word) => `${amount(n)} ${noun(n, word)}`;

// What the server has said of itself, and the token that it asks for.
export const server = { token: "", indexes: [] };
export const chosen = () => server.indexes[byId("index").selectedIndex];

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// visible gives control characters their pictures, and disarms those that reorder text.
export function visible(text) {
  return text
    .replace(/[\0-\x08\v\f\x0e-\x1f]|\r(?!\n)/g, (c) => String.fromCharCode(0x2400 + c.charCodeAt(0)))
    .replace(/[\u202a-\u202e\u2066-\u2069]/g, "\ufffd");
}

// A kept ID may have more digits than a number holds.
function keepDigits(_, value, context) {
  const inexact = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return inexact && context ? JSON.rawJSON(context.source) : value;
}

export async function call(path, options = {}) {
  const headers = server.token ? { Authorization: `Bearer ${server.token}` } : {};
  const response = await fetch(`api/${path}`, { ...options, headers });
  byId("unlock").hidden = response.status !== 401;
  if (response.status === 401) throw new Error(server.token ? "That token is wrong." : "Locked.");
  const reply = await response.text()
    .then((body) => JSON.parse(body, keepDigits))
    .catch(() => ({ error: `The server's answer (${response.status}) could not be read.` }));
  options.signal?.throwIfAborted();
  if (reply.error) throw Object.assign(new Error(reply.error), { status: response.status });
  return reply;
}

// ask queries the chosen index.
export const ask = (route, parameters, signal) =>
  call(`${route}?${new URLSearchParams({ index: chosen().name, ...parameters })}`, { signal });

export function explanation(error) {
  const message = error instanceof TypeError ? `The server could not be asked: ${error.message}` : error.message;
  return element("span", "error", visible(message));
}

// latest wraps a task so that starting it cancels its previous run, on the
// server too. A failure calls clear and is shown in status.
export function latest(status, clear, task) {
  let controller;
  return async (...args) => {
    controller?.abort();
    const { signal } = (controller = new AbortController());
    try {
      await task(signal, ...args);
    } catch (error) {
      if (signal.aborted) return;
      clear(error);
      status.replaceChildren(explanation(error));
    }
  };
}

// pause waits to see whether the typing goes on.
export const pause = () => new Promise((resume) => setTimeout(resume, 100));

// go shows another state of the page. The URL holds all of it.
export function go(parameters, { replace = false, state = null } = {}) {
  const query = String(new URLSearchParams(parameters));
  history[replace ? "replaceState" : "pushState"](state, "", query ? `?${query}` : location.pathname);
  dispatchEvent(new PopStateEvent("popstate", { state }));
}

// link leads to another state of the page: without a load, unless a new tab is asked for.
export function link(className, parameters, state, ...children) {
  const made = element("a", className, ...children);
  made.href = `?${new URLSearchParams(parameters)}`;
  made.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(parameters, { state });
  });
  return made;
}

// bytesOf returns the exact bytes of a reply's text.
export function bytesOf({ text, text_hex: hex }) {
  return hex ? Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16)) : new TextEncoder().encode(text);
}

export const continuesCharacter = (byte) => (byte & 0xc0) === 0x80; // 10xxxxxx in UTF-8

// runsOf narrows spans of bytes to whole characters, and joins those that overlap.
function runsOf(bytes, spans) {
  const runs = [];
  for (const span of spans) {
    let start = Math.max(span.start, 0);
    let end = Math.min(span.start + span.length, bytes.length);
    while (continuesCharacter(bytes[start])) start++;
    while (continuesCharacter(bytes[end])) end--;
    if (start >= end) continue;
    const last = runs.at(-1);
    if (last && start < last.end) Object.assign(last, { end: Math.max(end, last.end), spans: last.spans + 1 });
    else runs.push({ start, end, spans: 1, count: span.count });
  }
  return runs;
}

// markedText decodes bytes, with a mark for each run of spans.
export function markedText(bytes, spans, titleOf) {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const slice = (start, end) => visible(decoder.decode(bytes.subarray(start, end)));
  const marked = new DocumentFragment();
  let done = 0;
  for (const run of runsOf(bytes, spans)) {
    const mark = element("mark", "", slice(run.start, run.end));
    if (titleOf) mark.title = titleOf(run);
    marked.append(slice(done, run.start), mark);
    done = run.end;
  }
  marked.append(slice(done));
  return marked;
}

// lineText shows a line, or the part of one that is at hand.
export function lineText(bytes, spans, moreBefore, moreAfter) {
  const endsInCR = bytes.at(-1) === 13 && !moreAfter;
  const text = element("span", "text", markedText(endsInCR ? bytes.subarray(0, -1) : bytes, spans));
  text.classList.toggle("more-before", Boolean(moreBefore));
  text.classList.toggle("more-after", Boolean(moreAfter));
  return text;
}

function fieldValue(value) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  const shown = element("bdi", "", visible(text.length > 200 ? `${text.slice(0, 200).toWellFormed()}…` : text));
  if (!/^https?:\/\/\S+$/i.test(text) || !URL.canParse(text)) return shown;
  return Object.assign(element("a", "", shown), { href: text, rel: "noopener noreferrer" });
}

// origin names a document, with its source file and its kept fields.
export function origin({ doc, source, fields }) {
  const facts = Object.entries(fields ?? {});
  if (source && !doc.startsWith(source)) facts.unshift(["from", source]);
  return element(
    "div", "origin", element("bdi", "name", visible(doc)),
    ...facts.map(([key, value]) => element("span", "field", element("bdi", "key", visible(key)), " ", fieldValue(value))),
  );
}
