// Conveniences only: every page works without this script.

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

on("form[data-confirm]", "submit", (form, event) => {
  if (!confirm(form.dataset.confirm)) event.preventDefault();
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

// A scanner ends each code with Enter, which here moves on to the result.
on("#scan-subject", "keydown", (input, event) => {
  if (event.key === "Enter" && input.value) {
    event.preventDefault();
    document.getElementById("scan-result").select();
  }
});
// After a refusal, the next scan replaces the text instead of adding to it.
on("#scan input[type=text]", "focus", (input) => input.select());

const zone = document.querySelector("[data-guess-time-zone]:not(:has([role=alert])) select[name=timezone]");
const local = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zone && [...zone.options].some((option) => option.value === local)) zone.value = local;

document.getElementById("answer")?.scrollIntoView({ block: "nearest" });
