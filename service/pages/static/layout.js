// Changing a role reads the file again and shows the new counts in place. Without this, a button does the same.

async function finished(jobPage) {
  const bar = jobPage.querySelector("progress[data-job]");
  for (let wait = 100; ; wait = Math.min(wait * 1.3, 1000)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    const job = await (await fetch(bar.dataset.job)).json();
    if (!["queued", "running"].includes(job.state)) return;
  }
}

async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

async function readAgain(form, changed) {
  const body = new FormData(form);
  const main = document.querySelector("main");
  const scrolled = [...form.querySelectorAll(".scroll")].map((table) => table.scrollLeft);
  form.querySelector("[data-layout-state]").textContent = "Reading the file again…";
  // Until the new reading is here, no button may act on the old one.
  for (const control of main.querySelectorAll("button, select")) control.disabled = true;
  let response = await fetch(location.pathname, { method: "POST", body });
  let page = await pageOf(response);
  if (page.querySelector("progress[data-job]")) {
    await finished(page);
    response = await fetch(response.url);
    page = await pageOf(response);
  }
  main.replaceChildren(...page.querySelector("main").childNodes);
  document.title = page.title;
  history.replaceState(null, "", response.url);
  prepare();
  main.querySelectorAll(".layout-form .scroll").forEach((table, at) => (table.scrollLeft = scrolled[at] ?? 0));
  const same = document.getElementById(changed.id);
  same?.closest("details")?.setAttribute("open", "");
  same?.focus({ preventScroll: true });
  const state = main.querySelector("[data-layout-state]");
  if (state) state.textContent = "The counts are up to date.";
}

function prepare() {
  document.querySelector("[data-update-counts]")?.remove();
  const doubted = document.querySelector("td.doubted");
  if (doubted) doubted.closest(".scroll").scrollLeft = doubted.offsetLeft + doubted.offsetWidth - doubted.closest(".scroll").clientWidth;
}

document.addEventListener("change", (event) => {
  const form = event.target.closest(".layout-form");
  if (form) readAgain(form, event.target).catch(() => location.reload());
});
prepare();
