import './instrument.cjs';
import express from 'express';
import { wrap } from 'otel-errors';
import { errorHandler } from 'otel-errors/express';
import { serve } from './serve.cjs';

const app = express();
app.post('/charges/:order', async (request, response) => {
  try {
    await fetch(`${process.env.UPSTREAM_URL}/charges`, { method: 'POST' });
    response.json({ charged: true });
  } catch (error) {
    throw wrap(error, 'charge card', {
      hint: 'check the gateway status page',
      properties: { 'order.id': request.params.order },
    });
  }
});
app.use(errorHandler());
serve(app);
