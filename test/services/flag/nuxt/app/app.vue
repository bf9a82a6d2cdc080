<script setup>
const { pathname } = useRequestURL();
const cause = new Error('the table is empty');
if (pathname === '/bug')
  throw createError({ statusCode: 500, message: 'no tax rate for CHF', cause });
if (pathname === '/missing') throw createError({ statusCode: 404, message: 'no such order' });
</script>

<template>
  <p>fine</p>
</template>
