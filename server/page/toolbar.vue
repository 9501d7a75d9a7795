<template>
  <header class="rd-toolbar">
    <div class="rd-masthead">
      <h1 :class="{ 'rd-titled': state.title }"><b>Self-reflexive DSGE</b> <span>{{ state.title || "How a crisis of confidence spreads" }}</span></h1>
      <nav role="tablist" aria-label="Views" @keydown="moveAmongTabs">
        <button v-for="view in state.views" :key="view" role="tab" :tabindex="view === chosen ? 0 : -1"
          :aria-selected="String(view === chosen)" @click="act(['view', (chosen = view)])">{{ view }}</button>
      </nav>
    </div>
    <div class="rd-transport">
      <button class="rd-primary" @click="act(['play', (playing = !playing)])">
        <svg viewBox="0 0 10 10" aria-hidden="true">
          <path :d="playing ? 'M1 0h3v10H1zM6 0h3v10H6z' : 'M1 0l9 5-9 5z'"></path>
        </svg>{{ playing ? "Pause" : "Play" }}
      </button>
      <button @click="act(['step'])">Step</button>
      <button title="Start again with these parameters and this seed" @click="act(['reset'])">Reset</button>
      <span class="rd-clock">{{ state.clock[0] }} <b>{{ state.clock[1] }}</b></span>
      <label><span>Speed</span>
        <select aria-label="Speed" v-model="speed" @change="act(['speed', speed])">
          <option v-for="rate in state.speeds" :key="rate" :value="rate">
            {{ rate.toLocaleString("en") }} {{ rate > 1 ? "steps" : "step" }}/s
          </option>
        </select>
      </label>
      <label><span>Show</span>
        <select aria-label="Steps shown" v-model="shown" @change="act(['window', shown])">
          <option v-for="steps in state.windows" :key="steps" :value="steps">
            {{ steps.toLocaleString("en") }} steps
          </option>
        </select>
      </label>
      <label class="rd-hide"><input type="checkbox">Hide settings</label>
      <button class="rd-link" title="A link that opens this very run" @click="tell('rd-copy')">Copy link</button>
      <form class="rd-hit" @submit.prevent="act(['hit', shock])">
        <label title="Added to log productivity in the next step. Below zero is a slump.">Shock ξ
          <input v-model="shock" aria-label="Shock" :aria-invalid="String(Boolean(state.error))">
        </label>
        <button class="rd-danger">Hit the economy now</button>
        <p v-if="state.error" class="rd-error" role="alert">{{ state.error }}</p>
      </form>
    </div>
  </header>
</template>

<script>
module.exports = {
  data() {
    return { shock: "", speed: null, shown: null, chosen: null, playing: false };
  },
  watch: {
    state: {
      immediate: true,
      // An answer to an earlier press must not undo a later one.
      handler(state, before) {
        if (!before || state.usual_hit !== before.usual_hit) this.shock = state.usual_hit;
        const page = this.$el && this.$el.closest(".rd-page");
        if (page && state.answered < page.dataset.sent) return;
        Object.assign(this, { speed: state.speed, shown: state.window, chosen: state.view, playing: state.playing });
      },
    },
  },
  methods: {
    tell(name, detail) {
      this.$el.dispatchEvent(new CustomEvent(name, { detail, bubbles: true }));
    },
    act(action) {
      this.tell("rd-act", action);
    },
    moveAmongTabs(event) {
      const tabs = [...event.currentTarget.children];
      const at = tabs.indexOf(event.target);
      const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
      if (to === undefined || event.altKey || event.metaKey) return;
      event.preventDefault();
      tabs.at(to).focus();
      tabs.at(to).click();
    },
  },
};
</script>
