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
  dropButton();
  const same = document.getElementById(changed.id);
  same?.closest("details")?.setAttribute("open", "");
  same?.focus({ preventScroll: true });
  const state = main.querySelector("[data-layout-state]");
  if (state) state.textContent = "The counts are up to date.";
}

function dropButton() {
  document.querySelector("[data-update-counts]")?.remove();
}

document.addEventListener("change", (event) => {
  const form = event.target.closest(".layout-form");
  if (form) readAgain(form, event.target).catch(() => location.reload());
});
dropButton();
