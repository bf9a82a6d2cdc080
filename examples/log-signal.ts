// The failure as an OpenTelemetry log record, instead of a span event.
import {
  ConsoleLogRecordExporter,
  LoggerProvider,
  SimpleLogRecordProcessor,
} from '@opentelemetry/sdk-logs';
import { configure } from 'otel-errors';
import { placeOrder } from './support/failing-order.js';
import { startTracing } from './support/tracing.js';

process.env.OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN ??= 'logs';
const logs = new LoggerProvider({
  processors: [new SimpleLogRecordProcessor({ exporter: new ConsoleLogRecordExporter() })],
});
configure({ logger: logs.getLogger('orders') });

const tracing = await startTracing('orders');
await placeOrder('B2').catch(() => {});
await tracing.printTraces();
await logs.shutdown();
await tracing.stop();
