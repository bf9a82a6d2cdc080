// Personal data is the application's choice. This keeps email addresses out of every output.
import { configure, redact } from 'otel-errors';

const EMAIL = /(?<![\w.+-])[\w.+-]{1,64}(@|%40)[\w-]{1,63}(\.[\w-]{1,63})*\.[a-z]{2,24}\b/gi;
configure({ scrub: (text) => text.replace(EMAIL, '[email]') });

console.log(redact('no account for ann@example.com, asked by GET /users?mail=ann%40example.com'));
