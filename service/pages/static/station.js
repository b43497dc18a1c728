// The scan station: turn lines from a scanner or keyboard into scans, and show and sound each answer.

import { ScanQueue } from "./scan_queue.js";

// No digits: 0 and 1 are people's ids too.
const RESULTS = new Map([
  ...["n", "neg", "negative"].map((word) => [word, "negative"]),
  ...["p", "pos", "positive"].map((word) => [word, "positive"]),
  ...["ind", "indeterminate"].map((word) => [word, "indeterminate"]),
  ...["inv", "invalid"].map((word) => [word, "invalid"]),
]);
const RESULT_WITHIN_MS = 30_000;
const SAVED_SHOWN = 200;
const PITCHES = { good: [1320], heed: [880, 1175], bad: [220, 175, 140] };

const [station, input, prompt, reply] = ["station", "scan", "prompt", "reply"].map((id) => document.getElementById(id));
const step = () => station.querySelector("[name=step]:checked");
let held = null; // a pool or sample that waits for its result, or for its tube's barcode
let speaker = null;

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text, ...properties });
}

function sound(tone) {
  if (!speaker) return;
  PITCHES[tone].forEach((pitch, place) => {
    const note = new OscillatorNode(speaker, { frequency: pitch, type: "square" });
    note.connect(new GainNode(speaker, { gain: 0.08 })).connect(speaker.destination);
    note.start(speaker.currentTime + 0.13 * place);
    note.stop(speaker.currentTime + 0.13 * place + 0.11);
  });
}

function answer(tone, text, detail) {
  reply.className = tone;
  reply.replaceChildren(element("strong", text), element("span", detail));
  sound(tone);
}

const listener = {
  saved({ text, detail, tone }, scan) {
    const list = document.getElementById("saved");
    answer(tone, text, detail);
    list.prepend(element("li", `${text}. ${detail}${scan.wasSignedOut ? " Scanned while signed out." : ""}`));
    list.start = list.dataset.count = Number(list.dataset.count ?? 0) + 1;
    list.children[SAVED_SHOWN]?.remove();
  },

  refused(scan, { quietly }) {
    const { subject, result, barcode } = scan.request;
    const what = [subject, result, barcode].filter(Boolean).join(", ");
    const problem = scan.problem.replace(/^Nothing was saved: (.)/, (_, first) => first.toUpperCase());
    const card = document.getElementById("refused");
    const item = element("li", ` ${problem} `);
    const dismiss = element("button", "Dismiss", { type: "button", className: "link" });
    const href = `${station.dataset.lookUp}?${new URLSearchParams({ q: subject ?? "" })}`;
    item.prepend(element("strong", `${what}:`));
    item.append(...(subject ? [element("a", "Look it up", { href, target: "_blank" }), " "] : []), dismiss);
    dismiss.addEventListener("click", () => {
      queue.forget(scan);
      item.remove();
      card.hidden = !card.querySelector("li");
      input.focus();
    });
    card.querySelector("ul").prepend(item);
    card.hidden = false;
    if (!quietly) answer("bad", `Not saved: ${what}`, problem);
  },

  waiting(count, obstacle) {
    const line = document.getElementById("waiting");
    if (obstacle && !line.className) answer("heed", "Not sent yet", "Keep scanning. The scans are kept, and will be sent.");
    line.className = obstacle ? "notice heed" : "";
    line.textContent = count ? `${count} waiting to be sent. ${obstacle ?? ""}` : "Every scan has been answered.";
  },
};
const queue = new ScanQueue(station.dataset.url, station.dataset.token, listener);

function hold(subject) {
  clearTimeout(held?.timer);
  const wanted = step().value === "tie" ? "tube" : "result";
  held = subject ? { subject, wanted, timer: setTimeout(giveUp, RESULT_WITHIN_MS) } : null;
  prompt.textContent = subject ? `Now the ${wanted} of ${subject}` : "Scan";
}

function giveUp() {
  if (held) queue.refuse({ subject: held.subject }, `No ${held.wanted} followed it.`);
  hold(null);
}

function take(line) {
  if (step().value !== "result") {
    if (RESULTS.has(line.toLowerCase()) || /^(sub)?pool \w+ \w+$/i.test(line)) {
      return queue.refuse({ result: line }, "That is a result. Choose the step Results first.");
    }
    if (step().value !== "tie") return queue.add({ step: step().value, subject: line });
    if (held) queue.add({ step: "tie", subject: held.subject, barcode: line });
    return hold(held ? null : line);
  }
  const [, both, word] = line.match(/^((?:pool|subpool|person) \S.*?)[ ,]+(\w+)$/i) ?? [];
  if (both && RESULTS.has(word.toLowerCase())) return [both, word].forEach(take);
  const result = RESULTS.get(line.toLowerCase());
  if (!result) {
    giveUp();
    return hold(line);
  }
  if (held) queue.add({ step: "result", subject: held.subject, result });
  else queue.refuse({ result }, "Scan the pool or sample first, then its result.");
  hold(null);
}

// A scanner types wherever the focus is, so every character goes to the box and none can work a button.
document.addEventListener("keydown", (event) => {
  speaker ??= new AudioContext();
  const isCharacter = event.key.length === 1 && event.key !== " " && !event.ctrlKey && !event.metaKey;
  if (isCharacter) input.focus();
  if (event.target !== input) return;
  if (event.key === "Escape") {
    input.value = "";
    hold(null);
  } else if (["Enter", "Tab"].includes(event.key) && input.value) {
    event.preventDefault();
    const line = input.value.trim();
    input.value = "";
    if (line) take(line);
  }
});

for (const choice of station.querySelectorAll("[name=step]")) {
  choice.addEventListener("change", () => {
    giveUp();
    document.getElementById("help").textContent = choice.dataset.help;
  });
}
document.getElementById("help").textContent = step().dataset.help;

addEventListener("beforeunload", (event) => queue.waiting.length && event.preventDefault());
document.addEventListener("signed-out", () => {
  reply.className = "";
  reply.replaceChildren(element("strong", "Ready"), element("span", "")); // the last answer may name someone
});
addEventListener("pagehide", giveUp);
addEventListener("blur", () => station.classList.add("asleep"));
addEventListener("focus", () => station.classList.remove("asleep"));
