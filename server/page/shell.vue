<template>
  <div class="rd-page" lang="en" :aria-busy="String(busy)" :data-sent="sent" :class="{ 'rd-opening': opening }"
    data-lm-suppress-shortcuts="true" @keydown.stop @rd-act="send($event.detail)" @rd-upload="upload(...$event.detail)"
    @rd-copy="copyLink">
    <jupyter-widget v-for="child in children" :key="child" :widget="child"></jupyter-widget>
    <p v-if="busy" class="rd-sign rd-busy" role="status"><i></i>Working… {{ waited }} s.
      <button v-if="ownsWindow" :disabled="cancelled" @click="cancel">Cancel</button>
      <small v-if="waited >= 2">A large network, a long replay or a forecast is given up after
        {{ state.time_limit }} s, and new code is first compiled. What you press meanwhile is done next.</small>
    </p>
    <p v-else-if="message" class="rd-sign" role="status">{{ message }}</p>
  </div>
</template>

<script>
// The controls' actions wait here in a queue, and go to the server one at a time. Each has a number,
// so that one which is lost with the connection can be sent again and is still done only once.
module.exports = {
  data() {
    return { sent: 0, busy: false, waited: 0, opening: false, cancelled: false, message: "", ownsWindow: false };
  },
  created() {
    this.queue = [];
  },
  mounted() {
    this.sent = this.state.answered;
    // In a notebook, the address and the document are the notebook's.
    this.ownsWindow = Boolean(this.$el.closest(".rd-whole-window"));
    if (!this.ownsWindow) return;
    document.documentElement.lang = "en";
    addEventListener("hashchange", this.openLink);
    if (location.hash.length > 1) this.openLink();
  },
  beforeDestroy() {
    removeEventListener("hashchange", this.openLink);
    clearInterval(this.clock);
    [this.writing, this.retry, this.fading].forEach(clearTimeout);
  },
  watch: {
    state(state, before) {
      // Each new run gets its own entry in the browser's history, so that Back returns to the last.
      if (state.runs !== before.runs && this.ownsWindow) history.pushState(null, "", this.address());
      const [first] = this.queue;
      if (!first) this.sent = state.answered;
      if (!first || state.answered < first.number) return;
      clearTimeout(this.retry);
      this.queue.shift();
      this.cancelled = false;
      this.opening = this.queue.some((each) => each.action[0] === "open");
      first.done(true);
      this.writeLink();
      if (this.queue.length) return this.transmit();
      clearInterval(this.clock);
      Object.assign(this, { clock: null, busy: false });
      if (state.error && state.error !== this.lastError) setTimeout(this.showError, 100); // once it is drawn
      this.lastError = state.error;
    },
    step() {
      this.writing = this.writing || setTimeout(this.writeLink, 500);
    },
    file(file, before) {
      if (!file || (before && before.number === file.number)) return;
      const bytes = Uint8Array.from(atob(file.base64), (each) => each.charCodeAt(0));
      const link = document.createElement("a");
      link.download = file.name;
      link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    },
  },
  methods: {
    // The promise tells whether the server answered, or the action was cancelled while it waited.
    send(action) {
      // While the server is at work, a slider sends only the last of its values.
      const last = this.queue.length > 1 && this.queue.at(-1).action;
      if (last && action[0] === "parameter" && last[0] === action[0] && last[1] === action[1]) {
        this.dropFrom(this.queue.length - 1);
      }
      const answered = new Promise((done) => this.queue.push({ number: ++this.sent, action, done }));
      this.$el.dataset.sent = this.sent;
      if (this.queue.length > 1) return answered;
      this.writeLink();
      this.transmit();
      const began = performance.now();
      this.clock = setInterval(() => {
        this.busy = true;
        this.waited = Math.round((performance.now() - began) / 1000);
      }, 400);
      return answered;
    },
    transmit(wait = 2000) {
      const [{ number, action }] = this.queue;
      this.act(["numbered", number, ...action]);
      this.retry = setTimeout(() => this.transmit(Math.min(2 * wait, 8000)), wait);
    },
    dropFrom(place) {
      const dropped = this.queue.splice(place);
      this.$el.dataset.sent = this.sent -= dropped.length;
      dropped.forEach((each) => each.done(false));
    },
    // The websocket is not read while the server works, so this takes a request of its own.
    cancel() {
      this.dropFrom(1);
      this.cancelled = true;
      this.ask(`cancel/${this.state.cancel_key}/${this.sent}`).catch(() => (this.cancelled = false));
    },
    async ask(topic) {
      const answer = await fetch(`${solara.rootPath}/_rdsge/${topic}`, { method: "POST" });
      return answer.ok ? answer.text() : "";
    },
    // In pieces that fit into a message, each after the last was answered.
    async upload(kind, file) {
      const size = file.size > this.state.largest_file ? 0 : file.size;
      const piece = 600000;
      for (let place = 0; place === 0 || place < size; place += piece) {
        const reader = new FileReader();
        await new Promise((done) => {
          reader.onloadend = done;
          reader.readAsDataURL(new Blob([file.slice(place, Math.min(place + piece, size))]));
        });
        const base64 = reader.error ? "?" : reader.result.split(",")[1] || "";
        const answered = await this.send(["upload", kind, file.name, file.size, place, base64]);
        if (!answered || this.state.error) return;
      }
    },
    // An error stands beside its control, which may be scrolled away, folded or hidden.
    showError() {
      const alert = [...this.$el.querySelectorAll(".rd-error")].find((each) => each.textContent.includes(this.state.error));
      if (alert && alert.closest("details")) alert.closest("details").open = true;
      if (alert && alert.offsetParent) alert.scrollIntoView({ block: "nearest" });
      else if (this.state.error) this.say(this.state.error, 12);
    },
    say(message, seconds) {
      clearTimeout(this.fading);
      this.message = message;
      this.fading = setTimeout(() => (this.message = ""), 1000 * seconds);
    },
    address() {
      return `${location.href.split("#")[0]}#${this.state.link}&steps=${this.step}`;
    },
    openLink() {
      this.opening = true;
      this.send(["open", location.hash.slice(1, 60000)]);
    },
    writeLink() {
      clearTimeout(this.writing);
      this.writing = null;
      if (!this.ownsWindow || !this.sent || this.opening || this.state.link === null) return;
      try {
        history.replaceState(history.state, "", this.address());
      } catch (tooOften) {
        this.writing = setTimeout(this.writeLink, 2000); // Safari limits the rate
      }
    },
    // After all that was asked before it, and with the token, which a cookie may have stood in for.
    async wholeLink() {
      const [answered, token] = await Promise.all([this.send(["copy"]), this.ask("token")]);
      if (!answered) throw new Error("cancelled");
      const link = new URL(this.address());
      if (token) link.searchParams.set("token", token);
      history.replaceState(history.state, "", link);
      return link.href;
    },
    async copyLink() {
      const link = this.wholeLink();
      let where = "The link is copied.";
      try {
        // Safari writes only during the click, so the clipboard is given a promise.
        const text = link.then((href) => new Blob([href], { type: "text/plain" }));
        await navigator.clipboard.write([new ClipboardItem({ "text/plain": text })]);
      } catch (refused) {
        // Browsers keep the clipboard from a page that comes over plain HTTP from another machine.
        where = "Copy the link from the address bar.";
      }
      if (!(await link.catch(() => null))) return this.say("No link was copied. Try again.", 4);
      const opens = this.state.error ? "It opens the run that is shown, without what was refused." : "It opens this very run.";
      this.say(`${where} ${opens}`, 4);
    },
  },
};
</script>
