// `node --import otel-errors/register`: joins the SDK of a service that knows nothing of this library.
import { attach } from './node/attach.js';

attach();
