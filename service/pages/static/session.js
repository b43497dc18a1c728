// A page left open on a shared machine must not go on showing results once its user is signed out.
// It leaves for the sign-in page or, if that would lose something, hides until they are back.

const TELL_EVERY_MS = 60_000;
const ASK_EVERY_MS = 1000;

const notice = document.getElementById("signed-out");
const { url, name, secondsLeft, idleSeconds } = notice.dataset;
const station = document.querySelector("[data-works-signed-out]");
const title = document.title;
const tellEvery = Math.min(TELL_EVERY_MS, (1000 * idleSeconds) / 4);
let deadline = Date.now() + 1000 * secondsLeft;
let toldAt = Date.now();
let isActive = false;
let isAsking = false;
let holdsWork = Boolean(station || document.querySelector("main [role=alert]"));

function showPage(answer) {
  deadline = Date.now() + 1000 * answer.seconds_left;
  for (const field of document.querySelectorAll("input[name=csrf_token]")) field.value = answer.csrf_token;
  notice.hidden = true;
  document.title = title;
}

function hidePage(someoneElse) {
  deadline = 0;
  if (!holdsWork) return location.replace(someoneElse ? notice.dataset.home : notice.dataset.signIn);
  if (someoneElse && station?.dataset.waiting === "0") return location.reload();
  cover();
}

function cover() {
  if (notice.hidden) document.dispatchEvent(new Event("signed-out"));
  notice.hidden = false;
  document.title = "Signed out · Poolwise";
}

async function ask() {
  if (isAsking) return;
  const address = isActive ? `${url}?active` : url;
  if (isActive) toldAt = Date.now();
  [isAsking, isActive] = [true, false];
  try {
    const response = await fetch(address, { signal: AbortSignal.timeout(10_000) });
    if (!response.ok) throw new Error("unavailable");
    const answer = await response.json();
    if (answer.name === name) showPage(answer);
    else hidePage(answer.name);
  } catch {
    if (Date.now() >= deadline) cover();
  }
  isAsking = false;
}

// Timers stop while a machine sleeps, so the clock decides.
setInterval(() => {
  const isTimeToTell = isActive && Date.now() - toldAt >= tellEvery;
  if (isTimeToTell || Date.now() >= deadline) ask();
}, ASK_EVERY_MS);
document.addEventListener("visibilitychange", () => document.hidden || ask());

for (const event of ["keydown", "pointerdown", "wheel"]) {
  document.addEventListener(event, () => (isActive = notice.hidden), { capture: true, passive: true });
}
document.addEventListener("input", (event) => (holdsWork ||= event.target.form?.getAttribute("method") === "POST"));
