<template>
  <div class="rd-stage">
    <p v-for="(notice, k) in frame.notices" :key="k" :class="notice.role === 'alert' ? 'rd-error' : 'rd-warning'"
      :role="notice.role">{{ notice.text }}
      <button v-if="notice.button" @click="ask(notice.button.action)">{{ notice.button.label }}</button>
    </p>
    <div class="rd-board" :class="{ 'rd-fitted': frame.fitted }" :data-layout="frame.layout" :data-step="frame.step" :data-playing="String(frame.playing)">
      <section v-for="panel in frame.panels" :key="frame.layout + panel.name" :class="'rd-' + panel.kind"
        :data-panel="panel.name" :style="{ '--area': panel.name }">
        <header v-if="panel.title">
          <h2>{{ panel.title }}<small v-if="panel.society && panel.kind === 'chart'">{{ panel.society }}</small></h2>
          <span v-for="entry in panel.key" :key="entry.text" class="rd-key">
            <i :class="entry.shape" :style="{ background: entry.colour }"></i>{{ entry.text }}
          </span>
          <button v-if="frame.saves && panel.kind === 'chart'" class="rd-save" title="Save as a picture"
            :aria-label="'Save as a picture: ' + panel.title" @click="ask(['save', panel.name])">
            <svg viewBox="0 0 12 12" aria-hidden="true"><path d="M6 1v7M3 5l3 3 3-3M1 11h10"></path></svg>
          </button>
        </header>

        <div v-if="panel.kind === 'chart'" class="rd-axes" :class="{ 'rd-no-y': !panel.y.ticks.length }">
          <div class="rd-y-label">{{ panel.y.label[0] }}<sub>{{ panel.y.label[1] }}</sub>{{ panel.y.label[2] }}</div>
          <div class="rd-plot" :class="{ 'rd-pickable': panel.pickable }" role="img" :aria-label="panel.title"
            @click="panel.pickable && pick($event)">
            <img v-if="panel.image" :src="panel.image.source" :style="{ width: panel.image.width + '%' }" alt="" decoding="sync">
            <span v-for="(tick, k) in panel.y.ticks" :key="'y' + k" class="rd-y-tick" :class="{ 'rd-ruled': panel.grid }"
              :style="{ bottom: tick.at + '%' }"><span>{{ tick.text }}</span></span>
            <span v-for="(tick, k) in panel.x.ticks" :key="'x' + k" class="rd-x-tick"
              :style="{ left: tick.at + '%' }">{{ tick.text }}</span>
            <svg viewBox="0 0 10000 10000" preserveAspectRatio="none">
              <path v-for="mark in panel.marks" :key="mark.name" :data-mark="mark.name" :d="mark.path"
                :fill="mark.fill || 'none'" :stroke="mark.stroke" :stroke-dasharray="mark.dash"
                :style="{ '--width': mark.width }"></path>
            </svg>
            <span v-for="(label, k) in panel.labels" :key="'label' + k" class="rd-label" :class="label.look"
              :style="{ left: label.left + '%', bottom: label.bottom + '%' }">{{ label.text }}</span>
          </div>
          <div class="rd-x-label">{{ panel.x.label[0] }}<sub>{{ panel.x.label[1] }}</sub>{{ panel.x.label[2] }}</div>
        </div>

        <div v-else-if="panel.kind === 'numbers'" class="rd-tiles">
          <div v-for="tile in panel.tiles" :key="tile.name" :data-number="tile.name">
            <small>{{ tile.label }}</small><b>{{ tile.value }}</b><small>{{ tile.remark }}</small>
            <small v-if="tile.beside" class="rd-beside">{{ tile.beside }}</small>
          </div>
        </div>

        <div v-else-if="panel.kind === 'table'" class="rd-rows">
          <table>
            <thead v-if="panel.header.length"><tr><th v-for="name in panel.header" :key="name">{{ name }}</th></tr></thead>
            <tbody>
              <tr v-for="(row, r) in panel.rows" :key="r"><td v-for="(cell, c) in row" :key="c">{{ cell }}</td></tr>
            </tbody>
          </table>
        </div>

        <template v-else><p v-for="(paragraph, k) in panel.paragraphs" :key="k">{{ paragraph }}</p></template>
      </section>
    </div>
  </div>
</template>

<script>
module.exports = {
  created() {
    this.askedAt = 0;
    this.turn = 0;
  },
  mounted() {
    this.askForNext();
  },
  beforeDestroy() {
    this.turn = NaN;
  },
  watch: {
    frame() {
      this.askForNext();
    },
  },
  methods: {
    // At most 25 frames a second, and fewer in a crowd. A hidden tab gets no animation frames, and so asks for none.
    askForNext() {
      if (!this.frame.playing) this.answered = null;
      // A frame that answers a click, not a tick, must not start a second chain of ticks.
      if (!this.frame.playing || this.answered === this.frame.ticks) return;
      this.answered = this.frame.ticks;
      const turn = ++this.turn;
      const due = this.askedAt + Math.max(40, 1000 * this.frame.rest, Math.min(1000 / this.frame.speed, 250)) - 8;
      let wait = 1000;
      const ask = () => {
        if (turn !== this.turn || !this.frame.playing) return;
        this.askedAt = performance.now();
        this.act(["tick", this.frame.ticks]);
        // The request or its answer may be lost with the connection. The server takes each tick once.
        setTimeout(() => turn === this.turn && requestAnimationFrame(ask), (wait = Math.min(2 * wait, 8000)));
      };
      setTimeout(() => requestAnimationFrame(ask), due - performance.now());
    },
    ask(action) {
      this.$el.dispatchEvent(new CustomEvent("rd-act", { detail: action, bubbles: true }));
    },
    pick(event) {
      const box = event.currentTarget.getBoundingClientRect();
      const across = (event.clientX - box.left) / box.width;
      this.ask(["pick", across, (box.bottom - event.clientY) / box.height, box.width / box.height]);
    },
  },
};
</script>
