<template>
  <aside class="rd-controls" aria-label="Settings" @click.capture="ignoreSecondClick">
    <form v-for="form in state.forms" :key="form.name" class="rd-of-view" :data-field="form.name"
      @submit.prevent="submit(form)">
      <h2>{{ form.title }}</h2>
      <div v-for="(item, k) in form.items" :key="k" class="rd-item">
        <span>{{ item.text }}</span><button type="button" @click="act(item.action)">{{ item.label }}</button>
      </div>
      <template v-for="field in shownFields(form)">
        <label :key="keyOf(form, field)" class="rd-row"><span>{{ field.label }}</span>
          <template v-if="field.upload">
            <small :class="{ 'rd-refused': field.refused }">{{ field.text }}</small>
            <span class="rd-choose">Choose…<input type="file" :aria-label="field.label" @change="upload(field, $event)"></span>
            <button v-if="field.text" type="button" class="rd-remove" :aria-label="'Remove ' + field.text"
              @click.prevent="act(['unload', field.name])">×</button>
          </template>
          <select v-else-if="field.choices" :aria-label="field.label" v-model="entries[keyOf(form, field)]"
            @change="field.action && act([...field.action, $event.target.value])">
            <option v-if="!field.text" value="" disabled>choose one</option>
            <option v-for="choice in field.choices" :key="choice">{{ choice }}</option>
          </select>
          <input v-else-if="field.switch" type="checkbox" true-value="True" false-value="" v-model="entries[keyOf(form, field)]"
            @change="field.action && act([...field.action, $event.target.checked])">
          <input v-else class="rd-wide" :placeholder="hintOf(form, field)" v-model="entries[keyOf(form, field)]">
        </label>
        <p v-if="field.meaning" :key="keyOf(form, field) + ' meaning'">{{ field.meaning }}</p>
        <p v-if="state.errors[form.name] && field === lastUpload(form)" :key="form.name" class="rd-error"
          role="alert">{{ state.errors[form.name] }}</p>
      </template>
      <div v-if="form.submit || form.buttons" class="rd-buttons">
        <button v-if="form.submit" class="rd-go">{{ form.submit.label }}</button>
        <button v-for="button in form.buttons" :key="button.label" type="button" @click="act(button.action)">{{ button.label }}</button>
      </div>
      <p v-if="state.errors[form.name] && !lastUpload(form)" class="rd-error" role="alert">{{ state.errors[form.name] }}</p>
      <p v-if="form.remark">{{ form.remark }}</p>
    </form>
    <section v-if="state.view === 'Compare' || state.view === 'Distribution'" class="rd-of-view">
      <h2>The second society</h2>
      <div class="rd-field" data-field="contrast">
        <label class="rd-row"><span>differs in</span>
          <select aria-label="Second society differs in" :value="state.contrast"
            @change="act(['contrast', $event.target.value])">
            <option v-for="(label, name) in state.contrasts" :key="name" :value="name">{{ label }}</option>
          </select>
          <select v-if="state.contrast_choices.length" aria-label="Value in the second society" v-model="texts.contrast"
            @change="act(['contrast', state.contrast, texts.contrast])">
            <option v-for="choice in state.contrast_choices" :key="choice">{{ choice }}</option>
          </select>
          <input v-else aria-label="Value in the second society" v-model="texts.contrast" :aria-invalid="invalid('contrast')"
            @change="act(['contrast', state.contrast, texts.contrast])">
        </label>
        <p v-if="state.errors.contrast" class="rd-error" role="alert">{{ state.errors.contrast }}</p>
        <p>Both face the very same shocks. A change here replays the run.</p>
      </div>
    </section>
    <section v-if="state.view === 'Network'" class="rd-of-view">
      <div class="rd-field" data-field="household">
        <label class="rd-row"><b>Household</b>
          <input aria-label="Household" inputmode="numeric" v-model="texts.household" :aria-invalid="invalid('household')"
            @change="act(['household', texts.household])">
        </label>
        <p v-if="state.errors.household" class="rd-error" role="alert">{{ state.errors.household }}</p>
        <p>Numbered from 0, by skill at the start.</p>
      </div>
    </section>

    <section class="rd-start">
      <div class="rd-field" data-field="preset">
        <label class="rd-row"><b>Preset</b>
          <select aria-label="Preset" :value="state.preset" @change="act(['preset', $event.target.value])">
            <option value="" disabled>your own</option>
            <option v-for="(about, name) in state.presets" :key="name" :value="name" :title="about">{{ name }}</option>
          </select>
        </label>
        <p v-if="state.errors.preset" class="rd-error" role="alert">{{ state.errors.preset }}</p>
        <p>{{ state.presets[state.preset] || "Parameters of your own." }}</p>
      </div>
      <div class="rd-field" data-field="seed">
        <div class="rd-row"><b>Seed</b>
          <button @click="act(['seed'])">New seed</button>
          <input class="rd-wide" aria-label="Seed" inputmode="numeric" v-model="texts.seed" :aria-invalid="invalid('seed')"
            @change="act(['seed', texts.seed])">
        </div>
        <p v-if="state.errors.seed" class="rd-error" role="alert">{{ state.errors.seed }}</p>
      </div>
    </section>

    <details v-for="group in state.groups" :key="group.title" :open="group.open">
      <summary><h2>{{ group.title }}</h2></summary>
      <p class="rd-remark">{{ group.remark }}</p>
      <div v-for="field in group.fields" :key="field.name" class="rd-field" :data-field="field.name">
        <div class="rd-row">
          <span class="rd-name"><var v-if="field.symbol">{{ field.symbol }}<sub>{{ field.index }}</sub></var>{{ field.label || field.name }}</span>
          <input v-if="field.slider" type="range" v-bind="field.slider" :aria-label="field.name + ' slider'"
            :value="slid(field)" @input="slide(field, $event)" @change="send(field)">
          <select v-if="field.choices" :aria-label="field.name" v-model="texts[field.name]" @change="send(field)">
            <option v-for="choice in field.choices" :key="choice">{{ choice }}</option>
          </select>
          <input v-else :class="{ 'rd-wide': !field.slider }" :aria-label="field.name" v-model="texts[field.name]"
            :aria-invalid="invalid(field.name)" @change="send(field)">
        </div>
        <p v-if="state.errors[field.name]" class="rd-error" role="alert">{{ state.errors[field.name] }}</p>
        <p>{{ field.meaning }}</p>
      </div>
    </details>

    <section class="rd-downloads" aria-label="Downloads">
      <div v-for="second in state.view === 'Compare' ? [false, true] : [false]" :key="String(second)" class="rd-row">
        <b v-if="state.view === 'Compare'">{{ second ? "Second" : "First" }}</b>
        <button :title="'The last ' + state.kept.toLocaleString('en') + ' steps at most'"
          @click="act(['download', 'series', second])">Series (CSV)</button>
        <button :title="state.repeatable ? 'rdsge run FILE repeats this run' : 'The parameters, without the past'"
          @click="act(['download', 'settings', second])">Settings (TOML)</button>
        <button v-if="state.view !== 'Compare' && state.classes" title="The largest recent global crisis, as an animation"
          @click="act(['download', 'animation', false])">Crisis (GIF)</button>
      </div>
    </section>
  </aside>
</template>

<script>
module.exports = {
  data() {
    return { texts: {}, known: {}, entries: {}, offered: {} };
  },
  watch: {
    state: {
      immediate: true,
      // A box keeps what was typed while that is being refused, or is still being typed.
      handler(state, before) {
        this.fillForms(state);
        const page = this.$el && this.$el.closest(".rd-page");
        // An answer to an earlier key press must not undo a later one.
        if (page && state.answered < page.dataset.sent) return;
        const known = { ...state.texts };
        state.groups.forEach((group) => group.fields.forEach((field) => (known[field.name] = field.text)));
        const texts = { ...known };
        for (const name in this.texts) {
          const settled = known[name] !== this.known[name] || (before && before.errors[name]);
          const typing = this.$el && this.$el.querySelector(`[data-field="${name}"] input:focus`);
          if (state.errors[name] || (typing && !settled)) texts[name] = this.texts[name];
        }
        Object.assign(this, { texts, known });
      },
    },
  },
  methods: {
    act(action) {
      this.$el.dispatchEvent(new CustomEvent("rd-act", { detail: action, bubbles: true }));
    },
    // A double click must not start a policy twice, nor press whatever moves under the pointer.
    ignoreSecondClick(event) {
      if (event.detail < 2 || !event.target.closest("button")) return;
      event.preventDefault();
      event.stopPropagation();
    },
    keyOf(form, field) {
      return `${form.name} ${field.of || ""} ${field.name}`;
    },
    // A form keeps what was entered, until the server has another value for it.
    fillForms(state) {
      for (const form of state.forms) {
        for (const field of form.fields || []) {
          const key = this.keyOf(form, field);
          if (field.action || this.offered[key] !== field.text) this.$set(this.entries, key, field.text);
          this.offered[key] = field.text;
        }
      }
    },
    shownFields(form) {
      const kind = this.entries[this.keyOf(form, { name: "kind" })];
      return (form.fields || []).filter((field) => !field.of || field.of === kind);
    },
    hintOf(form, field) {
      return (this.entries[this.keyOf(form, { name: "trigger" })] && field.triggered_hint) || field.hint;
    },
    lastUpload(form) {
      return (form.fields || []).findLast((field) => field.upload);
    },
    submit(form) {
      const typed = this.shownFields(form).map((field) => [field.name, this.entries[this.keyOf(form, field)]]);
      this.act([...form.submit.action, Object.fromEntries(typed)]);
    },
    upload(field, event) {
      const [file] = event.target.files;
      if (file) this.$el.dispatchEvent(new CustomEvent("rd-upload", { detail: [field.name, file], bubbles: true }));
      event.target.value = "";
    },
    invalid(name) {
      return String(name in this.state.errors);
    },
    slid(field) {
      const typed = Number(this.texts[field.name]);
      const value = Number.isFinite(typed) ? typed : Number(field.text);
      return field.log ? Math.log10(Math.max(value, 1e-12)) : value;
    },
    slide(field, event) {
      const place = Number(event.target.value);
      this.texts[field.name] = String(field.log ? Number((10 ** place).toPrecision(2)) : place);
    },
    send(field) {
      this.act(["parameter", field.name, this.texts[field.name]]);
    },
  },
};
</script>
