// The test puts the recipe there. A switch lets one build serve with it and without.
import recordFailures from '../recipe';

export default (nitro) => process.env.RECIPE && recordFailures(nitro);
