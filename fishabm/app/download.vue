<template>
  <v-btn style="width: 100%" @click="ask()">{{ label }}</v-btn>
</template>

<script>
module.exports = {
  watch: {
    answer([, base64]) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]));
      link.download = this.filename;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 10000);
    },
  },
};
</script>
