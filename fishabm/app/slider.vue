<template>
  <label style="display: block; font-size: 0.9rem">
    <span style="display: flex; justify-content: space-between">{{ label }} <b>{{ shown }}</b></span>
    <input
      type="range"
      style="width: 100%; accent-color: #0072b2"
      :aria-label="label"
      :aria-valuetext="shown"
      :min="low"
      :max="high"
      :step="step"
      :value="value"
      @change="value = Number($event.target.value)"
    />
  </label>
</template>
