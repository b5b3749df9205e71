<template>
  <label style="display: flex; gap: 8px; align-items: center; font-size: 0.9rem; white-space: nowrap">
    {{ label }}
    <select
      style="flex: 1; min-width: 0; padding: 4px; border: 1px solid #767676; border-radius: 4px; appearance: auto"
      :aria-label="label"
      :value="value"
      @change="value = $event.target.value"
    >
      <option v-for="option in options" :key="option" :value="option">{{ option }}</option>
    </select>
  </label>
</template>
