import './instrument.cjs';
import { context, propagation } from '@opentelemetry/api';
import express from 'express';
import { serve } from './serve.cjs';

const app = express();
app.post('/checkout/:order', async (request, response) => {
  const baggage = propagation.createBaggage({ tenant: { value: 'acme' } });
  const answer = await context.with(propagation.setBaggage(context.active(), baggage), () =>
    fetch(`${process.env.UPSTREAM_URL}/charges/${request.params.order}`, { method: 'POST' }),
  );
  // The payment service has recorded its failure, so this one only passes the answer on.
  response.status(answer.ok ? 200 : 502).json(await answer.json());
});
serve(app);
