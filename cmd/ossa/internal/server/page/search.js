// Shows a query's count, its commonest strings and its hits by document.

import {
  amount, ask, byId, bytesOf, chosen, counted, element, explanation, latest, lineText, link, noun, origin, pause, visible,
} from "./common.js";

const pageSize = 30;
const bars = 6;

let shown; // the query whose hits are on show, and how to get more of them

function clear(error) {
  for (const id of ["count", "strings", "distinct", "hits", "trouble"]) byId(id).replaceChildren();
  byId("more").hidden = true;
  byId("pattern").ariaInvalid = error?.status === 400;
}

// hitLink opens a document at a match, and leaves the query in the URL.
function hitLink(query, doc, match, line, ...children) {
  const where = { doc: doc.doc, doc_number: doc.doc_number, offset: match.offset, length: match.length, ...(line && { line }) };
  return link("line", { ...query, ...where }, { opened: true }, ...children);
}

// A page of either kind is a list of documents, each with some rows, and where the next starts.

async function pageOfLines(query, from, signal) {
  const { documents, next } = await ask("lines", { ...query, from, limit: pageSize, max_width: 240 }, signal);
  const row = (doc, line) => {
    const spans = line.matches.map(({ offset, length }) => ({ start: offset - line.offset, length }));
    return hitLink(
      query, doc, line.matches[0] ?? { offset: line.offset, length: 0 }, line.line,
      element("span", "number", line.line), lineText(bytesOf(line), spans, line.skipped_before, line.skipped_after),
    );
  };
  return { groups: documents.map((doc) => ({ doc, rows: doc.lines.map((line) => row(doc, line)) })), next };
}

// A sequence is one long line, so its hits are shown by position, from 1, and strand.
async function pageOfSites(query, from, signal) {
  const { hits, next } = await ask("search", { ...query, from, limit: pageSize, context: 24 }, signal);
  const row = (hit) => {
    const text = element("span", "text", visible(hit.before), element("mark", "", visible(hit.match)), visible(hit.after));
    text.classList.toggle("more-before", hit.start > 0);
    text.classList.toggle("more-after", hit.end < hit.doc_length);
    return hitLink(query, hit, hit, 0, element("span", "number site", `${amount(hit.offset + 1)} ${hit.reverse ? "−" : "+"}`), text);
  };
  hits.sort((a, b) => a.doc_number - b.doc_number || a.offset - b.offset);
  return { groups: hits.map((hit) => ({ doc: hit, rows: [row(hit)] })), next };
}

function append({ groups, next }) {
  for (const { doc, rows } of groups) {
    const id = `doc-${doc.doc_number}`;
    if (!byId(id)) byId("hits").append(Object.assign(element("li", "", origin(doc)), { id }));
    byId(id).append(...rows);
  }
  shown.next = next;
  byId("more").hidden = next === undefined;
}

// orExplain returns a reply, or else nothing, with the reason in the element id.
function orExplain(id, signal, reply) {
  return reply.catch((error) => {
    if (!signal.aborted) byId(id).replaceChildren(explanation(error));
  });
}

async function showMore() {
  const list = shown;
  if (!list || list.loading) return;
  list.loading = true;
  byId("trouble").replaceChildren();
  const page = await orExplain("trouble", list.signal, list.pageOf(list.query, list.next, list.signal));
  list.loading = false;
  if (!page) return;
  append(page);
  page.groups[0]?.rows[0].focus({ preventScroll: true });
}

function chart({ index }, { distinct, strings }) {
  if (distinct < 2) return;
  byId("strings").replaceChildren(...strings.map(({ text, text_hex: hex, count }) => {
    const bar = element("span", "bar");
    bar.style.width = `${(100 * count) / strings[0].count}%`;
    const parts = [element("bdi", "string", visible(text).replaceAll("\n", "␊")), element("span", "tally", amount(count)), bar];
    const canBeTyped = !hex && !/[\r\n]/.test(text);
    return element("li", "", canBeTyped ? link("", { ...(index && { index }), pattern: text }, null, ...parts) : element("div", "", ...parts));
  }));
  byId("distinct").textContent = `${distinct > strings.length ? "The commonest of " : ""}${counted(distinct, "distinct string")}`;
}

// The parts are asked for in turn, the hits first, since they stop at one page. If
// a later part fails, as at the time limit, the others stay.
export const search = latest(byId("count"), clear, async (signal, query) => {
  shown = undefined;
  if (!query.pattern || !chosen()) return clear();
  const exact = Object.keys(query).every((name) => name === "index" || name === "pattern");
  if (!exact) await pause();

  let counting;
  if (chosen().sample_rate === 0) {
    counting = Promise.resolve(await ask("count", query, signal));
    clear();
  } else {
    const pageOf = query.both_strands || chosen().sequence_shards === chosen().shards ? pageOfSites : pageOfLines;
    const first = await pageOf(query, 0, signal);
    clear();
    shown = { query, pageOf, signal };
    append(first);
    byId("count").textContent = "Counting…";
    counting = ask("count", query, signal);
  }

  const total = await orExplain("count", signal, counting);
  if (!total) return;
  byId("count").replaceChildren(element("strong", "", amount(total.count)), ` ${noun(total.count, "occurrence")}`);
  if (exact || total.count === 0) return;
  const strings = await orExplain("distinct", signal, ask("strings", { ...query, limit: bars }, signal));
  if (strings) chart(query, strings);
});

byId("more").addEventListener("click", showMore);
