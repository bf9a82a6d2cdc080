import { render } from 'preact';
import 'uplot/dist/uPlot.min.css';
import { App } from './app.js';
import './styles/base.css';
import './styles/list.css';
import './styles/fault.css';
import './styles/trace.css';

render(<App />, document.body.appendChild(document.createElement('div')));
