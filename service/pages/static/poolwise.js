// Conveniences only: every page but the scan station works without a script.

function on(selector, event, action) {
  for (const element of document.querySelectorAll(selector)) {
    element.addEventListener(event, (happening) => action(element, happening));
  }
}

async function followJob(bar, wait = 150) {
  const state = document.getElementById("job-state");
  try {
    const response = await fetch(bar.dataset.job);
    if (response.status >= 500) throw new Error("unavailable");
    const job = await response.json();
    if (!["queued", "running"].includes(job.state)) return location.replace(location.pathname);
    bar.value = job.progress;
    state.textContent = job.state === "queued" ? "Waiting for a worker." : `${Math.round(100 * job.progress)}% done.`;
  } catch {
    state.textContent = "Cannot reach Poolwise just now. Your job is safe; trying again.";
  }
  setTimeout(() => followJob(bar, Math.min(wait * 1.3, 1000)), wait);
}
document.querySelectorAll("progress[data-job]").forEach((bar) => followJob(bar));

on("[data-print]", "click", () => print());

// On the document, as a page's forms may be replaced.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
}, true);

// So that signing out, or in as someone else, reaches the other tabs at once.
new BroadcastChannel("signed in as").postMessage(document.getElementById("signed-out")?.dataset.name ?? "");

// A code works once, so a double click would refuse it.
on("form:has([autocomplete=one-time-code])", "submit", (form, event) => {
  if (Date.now() - form.dataset.sentAt < 3000) event.preventDefault();
  else form.dataset.sentAt = Date.now();
});

on("[data-switch-theme]", "click", () => {
  const root = document.documentElement;
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = localStorage.theme = isDark ? "light" : "dark";
});

on("[data-rest-negative]", "click", (button) => {
  for (const choice of document.querySelectorAll(`select[data-kind="${button.dataset.restNegative}"]`)) {
    choice.value ||= "negative";
  }
});

on("[data-tick-all]", "click", (button) => {
  const boxes = `input[name="${button.dataset.tickAll}"]:not([data-one-by-one])`;
  for (const box of button.form.querySelectorAll(boxes)) box.checked = true;
});

const zone = document.querySelector("[data-guess-time-zone]:not(:has([role=alert])) select[name=timezone]");
const local = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zone && [...zone.options].some((option) => option.value === local)) zone.value = local;

document.getElementById("answer")?.scrollIntoView({ block: "nearest" });

// Printed at the top of every page. A browser that cannot do that prints the title, which says the same.
const head = document.getElementById("running-head").textContent.replace(/\s+/g, " ");
document.documentElement.style.setProperty("--running-head", JSON.stringify(head));

document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(event.target);
});
