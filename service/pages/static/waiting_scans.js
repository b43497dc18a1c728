// A station that was closed may have left scans in this browser, and only that station's page sends them.

const waiting = new Map();
for (const key of Object.keys(localStorage)) {
  const [, root, day, date] = key.match(/^scan (.*)\/api\/v1(\/sites\/\d+\/days\/([\d-]+))\/scans /) ?? [];
  const href = `${root}${day}/station`;
  if (day && href !== location.pathname && !JSON.parse(localStorage[key]).problem) {
    waiting.set(href, { date, count: (waiting.get(href)?.count ?? 0) + 1 });
  }
}

for (const [href, { date, count }] of waiting) {
  const notice = Object.assign(document.createElement("p"), { className: "notice heed" });
  const link = Object.assign(document.createElement("a"), { href, textContent: "Open that day's station to send" });
  notice.append(`${count} ${count === 1 ? "scan" : "scans"} for ${date} in this browser may not be saved yet. `, link, ".");
  document.getElementById("signed-out").after(notice);
}
