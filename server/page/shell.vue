<template>
  <div class="rd-page" lang="en" :aria-busy="String(busy)" :data-sent="sent" :class="{ 'rd-opening': opening }"
    data-lm-suppress-shortcuts="true" @keydown.stop @rd-act="send($event.detail)" @rd-upload="upload(...$event.detail)"
    @rd-copy="copyLink">
    <jupyter-widget v-for="child in children" :key="child" :widget="child"></jupyter-widget>
    <p v-if="busy" class="rd-sign rd-busy" role="status"><i></i>Working… {{ waited }} s.
      <template v-if="waited >= 2">A large network, a long replay or a forecast is given up after
        {{ state.time_limit }} s, and new code is first compiled. What you press meanwhile is done next.</template>
    </p>
    <p v-else-if="copied" class="rd-sign" role="status">{{ copied }}</p>
  </div>
</template>

<script>
// The controls' actions pass through here, and are numbered. Until the server has answered the
// last one, the page is busy, and its controls keep what the visitor has set.
module.exports = {
  data() {
    return { sent: 0, busy: false, waited: 0, opening: false, copied: "" };
  },
  mounted() {
    this.sent = this.state.answered;
    // In a notebook, the address and the document are the notebook's.
    this.ownsWindow = Boolean(this.$el.closest(".rd-whole-window"));
    if (!this.ownsWindow) return;
    document.documentElement.lang = "en";
    addEventListener("hashchange", this.openLink);
    this.openLink();
  },
  beforeDestroy() {
    removeEventListener("hashchange", this.openLink);
    clearInterval(this.clock);
    clearTimeout(this.writing);
  },
  watch: {
    state() {
      if (this.held) return this.release();
      if (this.state.answered < this.sent) return;
      clearInterval(this.clock);
      Object.assign(this, { clock: null, busy: false, opening: false });
      this.writeLink();
      if (this.nextPiece) this.nextPiece();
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
    // While the server is at work, a slider sends only the last of its values.
    send(action) {
      const slid = action[0] === "parameter" && this.state.answered < this.sent;
      if (this.held && !(slid && this.held[3] === action[1])) this.release();
      this.held = ["numbered", ++this.sent, ...action];
      this.$el.dataset.sent = this.sent;
      if (!slid) this.release();
      if (this.clock) return;
      const began = performance.now();
      this.clock = setInterval(() => {
        this.busy = true;
        this.waited = Math.round((performance.now() - began) / 1000);
      }, 400);
    },
    release() {
      this.act(this.held);
      this.held = null;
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
        this.send(["upload", kind, file.name, file.size, place, base64]);
        await new Promise((done) => {
          const earlier = this.nextPiece;
          this.nextPiece = () => { this.nextPiece = null; done(); if (earlier) earlier(); };
        });
      }
    },
    address() {
      return `${location.href.split("#")[0]}#${this.state.link}&steps=${this.step}`;
    },
    openLink() {
      if (location.hash.length < 2) return;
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
    // Browsers keep the clipboard from a page that comes over plain HTTP from another machine.
    async copyLink() {
      if (this.state.link !== null) history.replaceState(history.state, "", this.address());
      try {
        await navigator.clipboard.writeText(location.href);
        this.copied = "The link is copied. It opens this very run.";
      } catch (refused) {
        this.copied = "Copy the link from the address bar. It opens this very run.";
      }
      setTimeout(() => (this.copied = ""), 4000);
    },
  },
};
</script>
