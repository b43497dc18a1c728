// A page left open on a shared machine must not go on showing results once its user is signed out.
// It leaves for the sign-in page or, if that would lose something, hides until they are back.

const ASK_EVERY_MS = 60_000;
const PATIENCE_MS = 10_000;

const notice = document.getElementById("signed-out");
const { url, step, secondsLeft, idleSeconds } = notice.dataset;
const isStation = Boolean(document.getElementById("station"));
const title = document.title;
const askEvery = Math.min(ASK_EVERY_MS, (1000 * idleSeconds) / 4);
let name = notice.dataset.name;
let deadline = Date.now() + 1000 * secondsLeft;
let askedAt = Date.now();
let toldAt = Date.now(); // that someone is at work
let isActive = false;
let isAsking = false;
let holdsWork = isStation || Boolean(document.querySelector("main [role=alert]"));

function showPage(answer) {
  deadline = Date.now() + 1000 * answer.seconds_left;
  for (const field of document.querySelectorAll("input[name=csrf_token]")) field.value = answer.csrf_token;
  notice.hidden = true;
  document.title = title;
}

function hidePage(isSomeoneElse) {
  deadline = 0;
  if (holdsWork) cover();
  else location.replace(isSomeoneElse ? notice.dataset.home : notice.dataset.signIn);
}

function cover() {
  if (notice.hidden) document.dispatchEvent(new Event("signed-out"));
  notice.hidden = false;
  document.title = "Signed out · Poolwise";
}

function get(address) {
  return fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS), redirect: "error" });
}

async function ask() {
  if (isAsking) return;
  const address = isActive ? `${url}?active` : url;
  if (isActive) toldAt = Date.now();
  [isAsking, isActive, askedAt] = [true, false, Date.now()];
  try {
    const response = await get(address);
    if (!response.ok) throw new Error("unavailable");
    const answer = await response.json();
    const user = (answer.step ?? "") === step ? answer.name : null;
    // A station passes to whoever may work it.
    if (isStation && user && user !== name && (await get(location.pathname)).ok) name = user;
    if (user === name) showPage(answer);
    else hidePage(Boolean(user));
  } catch {
    if (Date.now() >= deadline) cover();
  }
  isAsking = false;
}

// Timers stop while a machine sleeps, so the clock decides.
setInterval(() => {
  if (Date.now() >= Math.min(deadline, (isActive ? toldAt : askedAt) + askEvery)) ask();
}, 1000);
document.addEventListener("visibilitychange", () => document.hidden || ask());
new BroadcastChannel("signed in as").addEventListener("message", ({ data }) => data === name || ask());

for (const event of ["keydown", "pointerdown", "wheel"]) {
  document.addEventListener(event, () => (isActive = notice.hidden), { capture: true, passive: true });
}
document.addEventListener("input", (event) => (holdsWork ||= event.target.form?.getAttribute("method") === "POST"));
