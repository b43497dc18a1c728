// Scans wait in the browser's storage until the server has answered, so a dropped connection or a closed tab loses none.
// Each has a key, by which the server knows one that is sent again.

const PATIENCE_MS = 10_000;
const RETRY_MS = 500;

export class ScanQueue {
  // `listener` hears of each scan that is `saved` or `refused`, and how many are `waiting` and why.
  constructor(url, token, listener) {
    Object.assign(this, { url, token, listener, prefix: `scan ${url} `, isSending: false });
    const kept = Object.keys(localStorage).filter((name) => name.startsWith(this.prefix));
    const scans = kept.map((name) => JSON.parse(localStorage[name])).sort((one, other) => one.order - other.order);
    this.waiting = scans.filter((scan) => !scan.problem);
    this.order = Math.max(Date.now(), ...scans.map((scan) => scan.order));
    scans.filter((scan) => scan.problem).forEach((scan) => listener.refused(scan, { quietly: true }));
    this.send();
  }

  add(request) {
    this.waiting.push(this.keep(this.stamp(request)));
    this.send();
  }

  // For one that makes no sense as it stands. It keeps its turn, so that its answer is not covered by an earlier one's.
  refuse(request, problem) {
    this.waiting.push(this.keep({ ...this.stamp(request), problem }));
    this.send();
  }

  forget(scan) {
    localStorage.removeItem(this.prefix + scan.request.key);
  }

  stamp(request) {
    const key = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
    return { order: ++this.order, request: { ...request, key } };
  }

  keep(scan) {
    try {
      localStorage[this.prefix + scan.request.key] = JSON.stringify(scan);
    } catch {
      // Storage is full. The scan is still in memory, and the page warns before it is closed.
    }
    return scan;
  }

  async send() {
    this.listener.waiting(this.waiting.length, this.obstacle);
    if (this.isSending) return;
    this.isSending = true;
    while (this.waiting.length) {
      this.obstacle = await this.deliver(this.waiting[0]);
      if (!this.obstacle) this.waiting.shift();
      this.listener.waiting(this.waiting.length, this.obstacle);
      if (this.obstacle) await new Promise((done) => setTimeout(done, RETRY_MS));
    }
    this.isSending = false;
  }

  // Returns what stands in the way, if the scan has to be sent again.
  async deliver(scan) {
    if (!scan.problem) {
      let response, answer;
      try {
        response = await fetch(this.url, {
          method: "POST",
          headers: { "Content-Type": "application/json", "X-CSRFToken": this.token },
          body: JSON.stringify(scan.request),
          signal: AbortSignal.timeout(PATIENCE_MS),
        });
        answer = await response.json();
        if (response.status === 401) this.waiting.forEach((one) => this.markSignedOut(one));
        if ([400, 401].includes(response.status)) return await this.renewToken();
      } catch {
        return "Cannot reach Poolwise; trying again.";
      }
      if (response.status >= 500 || response.status === 429) return answer.message ?? "Poolwise is busy; trying again.";
      if (response.ok) {
        this.forget(scan);
        return void this.listener.saved(answer, scan);
      }
      this.keep(Object.assign(scan, { problem: answer.message }));
    }
    this.listener.refused(scan, { quietly: false });
  }

  markSignedOut(scan) {
    if (scan.wasSignedOut) return;
    this.keep(Object.assign(scan, { wasSignedOut: true }));
    new BroadcastChannel("signed in as").postMessage(""); // so that the page offers the way back in
  }

  async renewToken() {
    const page = await (await fetch(location.pathname, { signal: AbortSignal.timeout(PATIENCE_MS) })).text();
    this.token = new DOMParser().parseFromString(page, "text/html").getElementById("station")?.dataset.token ?? this.token;
    return "You are signed out. Sign in again in another tab, and they will be sent.";
  }
}
