#!/usr/bin/env node
// The demo project's dev server, `shop --port N`. Its page uses the project's cart.js, and so shows the bug until it is fixed.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const page = `<!doctype html>
<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Your cart</title>
<style>
  body { margin: 0; font: 18px system-ui, sans-serif; color: #1c2430; background: #f4f1ea }
  header { padding: 20px 24px; color: white; background: #1f6f54; font-weight: bold }
  main { max-width: 640px; margin: auto; padding: 8px 24px }
  p { display: flex; justify-content: space-between; padding: 18px; border-radius: 12px; background: white }
  button { width: 100%; padding: 16px; border: 0; border-radius: 12px; font: inherit; color: white; background: #1f6f54 }
</style>
<header>Tea shop</header>
<main>
  <h1>Your cart</h1>
  <p><span>2 × Green tea</span><span>$10</span></p>
  <p><span>3 × Cup</span><span>$24</span></p>
  <p><b>Total</b><b id="sum"></b></p>
  <button>Check out</button>
</main>
<script type="module">
  import { total } from '/cart.js';
  const amount = total([{ price: 5, quantity: 2 }, { price: 8, quantity: 3 }]);
  sum.textContent = '$' + amount;
  if (amount !== 34) console.error('The total is $' + amount + ', but the lines add up to $34');
</script>`;

createServer(({ url }, response) => {
  if (url === '/cart.js') response.writeHead(200, { 'content-type': 'text/javascript' }).end(readFileSync('cart.js'));
  else
    response.writeHead(url === '/' ? 200 : 404, { 'content-type': 'text/html' }).end(url === '/' ? page : 'Not found');
}).listen(Number(process.argv[3]), '127.0.0.1');
